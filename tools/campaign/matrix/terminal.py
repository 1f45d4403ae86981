"""The matrix in the terminal."""

from pathlib import Path
from textwrap import fill, wrap

from rich.text import Text

from drivetree.tools.campaign.matrix import wording
from drivetree.tools.campaign.matrix.verdicts import VERDICTS
from drivetree.tools.campaign.wording import Findings
from drivetree.tools.views.terminal import one_line

_WIDTH, _NAME, _VERDICT, _ALARM = 80, 30, 17, 7
_MOST_ROWS, _MOST_ACCOUNTS = 300, 10
_STYLES = {"arrived": "green", "safe": "yellow"}


def matrix_view(found: Findings, folder: Path) -> Text:
    """It fits 80 columns, but for the commands, which stay whole so that they can be copied."""
    text = Text()
    if found["runs"]:
        headings = (f"{each.title():<{_VERDICT}}{'Alarm':>{_ALARM}}" for each in found["weathers"])
        text.append(f"{'Fault':<{_NAME - 1}}{''.join(f' {each}' for each in headings)}\n", "dim")
        for row in found["faults"][:_MOST_ROWS]:
            text.append(_row(row, found["weathers"])).append("\n")
        if rest := found["faults"][_MOST_ROWS:]:
            text.append(f"and {len(rest):,} rows that are no worse, in campaign.html\n")
        key = [f"{each}: {VERDICTS[each]}" for each in found["verdicts"]]
        text.append("\n".join(["", *key, fill(wording.ALARM_KEY, _WIDTH), "\n"]), "dim")
        text.append(_accounts(found))
    text.append(fill(f"{one_line(found['mission'])}: {wording.headline(found)}", _WIDTH), "bold")
    if found["runs"] < found["planned"]:
        text.append(f"\nunfinished: {found['planned']:,} runs were planned", "bold yellow")
    return text.append("\nfolder  ", "dim").append(one_line(folder))


def _row(row: Findings, weathers: list[str]) -> Text:
    *above, name = wrap(row["fault"], _NAME - 1, subsequent_indent="  ")
    line = Text("\n".join([*above, name.ljust(_NAME - 1)]))
    for weather in weathers:
        if cell := row["cells"].get(weather):
            style = _STYLES.get(cell["verdict"], "bold red")
            line.append(f" {wording.verdict_text(cell):<{_VERDICT}}", style)
            line.append(wording.alarm_text(cell).rjust(_ALARM))
        else:
            line.append(" " * (1 + _VERDICT + _ALARM))
    line.rstrip()
    return line


def _accounts(found: Findings) -> Text:
    """Of the bad cells, or of them all if they are few."""
    text, cells = Text(), [*wording.cells(found)]
    if len(cells) > _MOST_ACCOUNTS:
        cells = [each for each in cells if wording.is_bad(each[1])]
    for title, cell in cells[:_MOST_ACCOUNTS]:
        text.append(f"{wording.verdict_text(cell)}: ", _STYLES.get(cell["verdict"], "bold red"))
        text.append(f"{title}\n")
        for line in wording.account(cell["worst"]):
            text.append(fill(one_line(line), _WIDTH, initial_indent="  ", subsequent_indent="    "))
            text.append("\n")
        text.append(f"  {one_line(cell['worst']['command'])}\n\n")
    if rest := cells[_MOST_ACCOUNTS:]:
        text.append(f"campaign.html has {len(rest):,} more bad cells, and every command\n\n")
    return text
