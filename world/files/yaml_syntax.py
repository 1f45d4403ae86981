"""Explaining YAML's syntax errors by their usual causes."""

import re

import yaml

from drivetree.world.faults import Fault, Where, refuse

_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ODD_SPACE = r"[\xa0\u2000-\u200b\u202f\u3000]"
_ODD_SPACE_AS_SYNTAX = re.compile(rf"(?:^-?|:){_ODD_SPACE}|{_ODD_SPACE}(?:#|$)")
_ODD_SPACE_MESSAGE = "a non-breaking or other special space stands here; type an ordinary space"
_RESERVED_START = re.compile(r"(?:^|[:,-] |[\[{]) ?([%!*&@`]|[>|](?=.*[^-+\s0-9]))")


def check_characters(text: str, source: str) -> None:
    if found := _FORBIDDEN.search(text):
        where = Where(source, text.count("\n", 0, found.start()) + 1)
        raise refuse(where, f"YAML does not allow the character {found[0]!r}")


def check_spaces(unquoted: str, where: Where) -> None:
    """Refuse special spaces, which YAML takes for letters and so can change the structure."""
    if _ODD_SPACE_AS_SYNTAX.search(unquoted):
        raise refuse(where, _ODD_SPACE_MESSAGE)


def explain(error: yaml.MarkedYAMLError, text: str, source: str) -> Fault:
    problem, context = error.problem or "", error.context or ""
    mark = error.problem_mark
    # The parser notices these only further on, so point at where they began.
    if any(part in context for part in ("flow", "quoted scalar", "simple key")):
        mark = error.context_mark or mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    cause = _cause(lines[index][:1000], problem, context) or f"{problem} {context}".strip()
    return Fault(Where(source, index + 1), f"not valid YAML: {cause}")


def _cause(line: str, problem: str, context: str) -> str | None:
    if re.match(r"[ -]*\t", line) or "'\\t'" in problem:
        return "a tab is used for spacing; use spaces"
    if _ODD_SPACE_AS_SYNTAX.search(line.lstrip(" ")):
        return _ODD_SPACE_MESSAGE
    if line.startswith("```"):
        return "remove this Markdown fence"
    if "escape" in problem or "hex" in problem:
        return "a backslash in double quotes starts an escape; use single quotes"
    if "quoted scalar" in context:
        return "the quote opened here is never closed"
    if "flow" in context and "expected ','" in problem:
        return "the bracket opened here is not closed, or a comma is missing inside it"
    if "simple key" in context:
        return "expected 'key: value', with a space after the colon"
    if reserved := _RESERVED_START.search(line.lstrip()):
        return f"a value that starts with '{reserved[1]}' must be in quotes"
    if "mapping values" in problem:
        if len(re.findall(r":(?:\s|$)", line)) > 1:
            return "a value that contains ': ' must be in quotes"
        return "this key is indented too far, or the line above lacks a colon and a space"
    if "block" in context:
        return "this line is not indented like its neighbours, or has text after a quote or bracket"
    return None
