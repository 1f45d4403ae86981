"""The matrix as one HTML page."""

from drivetree.tools.campaign.matrix import wording
from drivetree.tools.campaign.matrix.verdicts import VERDICTS
from drivetree.tools.campaign.wording import Findings
from drivetree.tools.pages import shell
from drivetree.tools.pages.markup import Html, join, shortened, tag

_TONES = {"arrived": "good", "safe": "unsure"}


def matrix_page(found: Findings) -> str:
    seeds = (
        f"{found['seeds']:,} seed{'s' * (found['seeds'] > 1)} a cell, from {found['first_seed']}"
    )
    key = (tag("li", _word(each, each), f" {VERDICTS[each]}") for each in found["verdicts"])
    headings = ["Fault", *(f"{each.title()} weather" for each in found["weathers"])]
    rows = (
        [row["fault"], *(_cell(row["cells"].get(each)) for each in found["weathers"])]
        for row in found["faults"]
    )
    return shell.page(
        f"{found['mission']}: faults",
        shell.heading(found["mission"], f"A simulated campaign of faults · {seeds}"),
        shell.verdict(*_verdict(found), wording.headline(found)),
        tag("ul", *key, class_="legend"),
        shell.section(
            "Faults, from the worst",
            shell.note(f"{wording.ALARM_KEY} Open a cell for its worst run, and the command."),
            shell.table(headings, rows, "matrix"),
        ),
        shell.note(f"Written by drivetree {found['drivetree']}. runs.csv has every run."),
    )


def _verdict(found: Findings) -> tuple[str, str]:
    if found["acceptable"] < found["runs"]:
        unfinished = f", and unfinished of {found['planned']:,}" * (
            found["runs"] < found["planned"]
        )
        return "bad", f"Failures{unfinished}"
    if found["runs"] < found["planned"]:
        return "unsure", f"Unfinished, of {found['planned']:,} planned"
    return "good", "Nothing lost or unreported"


def _word(verdict: str, text: str) -> Html:
    return tag("strong", text, class_=f"chip {_TONES.get(verdict, 'bad')}")


def _cell(cell: Findings | None) -> Html:
    if cell is None:
        return Html()
    alarm = f" alarm in {wording.alarm_text(cell)}" * bool(cell["alarmed"])
    counts = ", ".join(f"{count} {verdict}" for verdict, count in cell["verdicts"].items())
    return shell.folded(
        join(_word(cell["verdict"], wording.verdict_text(cell)), alarm),
        *(shell.note(shortened(line, 600)) for line in (counts, *wording.account(cell["worst"]))),
        tag("pre", cell["worst"]["command"]),
    )
