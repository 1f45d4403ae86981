"""The manual's links lead somewhere, and its command lines are real."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from drivetree.tools.cli import app

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = {page: page.read_text("utf-8") for page in [README, *sorted(ROOT.glob("docs/**/*.md"))]}
FENCED = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
COMMANDS = get_command(app).commands


def links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCED.sub("", PAGES[page])):
        if "://" not in link:
            file, _, anchor = link.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", PAGES[page]), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def command_lines(text):
    blocks = "\n".join([*FENCED.findall(text), *re.findall(r"^    .*", text, re.MULTILINE)])
    shown = re.findall(r"(?:^ *|\$ |bin/)drivetree (.*)", blocks.replace("\\\n", ""), re.MULTILINE)
    quoted = re.findall(r"`drivetree\s([^`]+)`", FENCED.sub("", text))
    return [shlex.split(line, comments=True) for line in shown + quoted]


def unknown_words(words):
    if words[0] not in COMMANDS:
        return [] if words[0] in ("--help", "--version") else words[:1]
    options = {"--help"} | {name for it in COMMANDS[words[0]].params for name in it.opts}
    return [word for word in words if word.startswith("--") and word not in options]


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_links_to_every_page():
    assert set(PAGES) - {target for target, _ in links(README)} == {README}


def test_a_wrong_command_or_option_is_noticed():
    text = "```sh\ndrivetree run x --sede 1  # --not\n```\n    drivetree rn\n`drivetree\nshow --to`"
    assert [unknown_words(words) for words in command_lines(text)] == [["--sede"], ["rn"], ["--to"]]


def test_every_command_line_is_real():
    wrong = [
        (page.name, words[0], unknown)
        for page, text in PAGES.items()
        for words in command_lines(text)
        if (unknown := unknown_words(words))
    ]
    assert not wrong


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_and_its_options_are_in_the_manual(name):
    assert f"| `{name}" in PAGES[ROOT / "docs" / "cli.md"]
    told = set(re.findall(r"--[\w-]+", "".join(PAGES.values())))
    assert {it.opts[0] for it in COMMANDS[name].params if it.opts[0].startswith("--")} <= told


def test_the_tests_that_the_results_name_exist():
    named = re.findall(r"`(tests/\S+\.py)`", PAGES[ROOT / "docs" / "results.md"])
    assert named
    assert [name for name in named if not (ROOT / name).is_file()] == []
