"""Cuts an expression into tokens, with advice for habits from other languages."""

import re
from typing import NamedTuple

from drivetree.world.faults import quote

MAX_LENGTH = 2000
NAME = r"[^\W\d]\w*(?:\.\w+)*"

# A unit is any word after a number, so that a wrong one gets a "did you mean". It goes on over
# each / or ·, unless a name or a call follows, as in `30 m/route.remaining`.
_SYMBOL = r"(?!(?:and|or|not)\b)(?:[^\W\d]|°)(?:\^-|[\w^⁻])*+(?!\.)"
_PERCENT = r"%(?:RH\b)?"
_FACTOR = rf"[/·⋅](?:{_PERCENT}|{_SYMBOL}(?!\s*\())"
_UNIT = rf"(?:{_PERCENT}|{_SYMBOL}|{_FACTOR})(?:{_FACTOR})*"
_TOKEN = re.compile(
    rf"""(?P<quantity>\.?[0-9](?:[0-9._]|:[0-9])*(?:[eE][-+]?[0-9]+)?(?:\s*(?:{_UNIT}))?)
    |(?P<text>"[^"]*"|'[^']*')
    |(?P<parameter>\$\w+)
    |(?P<symbol>(?:and|or|not)\b(?!\.)|[<>=!]=|(?!<>|\*\*)[-−+*/<>(),])
    |(?P<word>{NAME})
    |(?P<stray>&&|\|\||<>|=<|=>|\*\*|\S)""",
    re.VERBOSE,
)
_MEANT = {
    "=": "==",
    "<>": "!=",
    "≠": "!=",
    "=<": "<=",
    "≤": "<=",
    "=>": ">=",
    "≥": ">=",
    "&&": "and",
    "&": "and",
    "||": "or",
    "|": "or",
    "!": "not",
    "×": "*",
    "–": "-",
}
_ADVICE = {
    **dict.fromkeys("\"'", "the quoted text is never closed"),
    **dict.fromkeys("“”‘’", 'put text in straight quotes, such as "charge"'),
    **dict.fromkeys(("**", "^"), "there are no powers; multiply instead"),
    "%": "it can only follow a number, as in 50 %",
    "$": "a parameter is written $name",
}


class ExpressionError(ValueError):
    """`messages` holds every unknown name, or else the one syntax or type error."""

    def __init__(self, *messages: str) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        """The messages, one on each line."""
        return "\n".join(self.messages)


class Token(NamedTuple):
    """A piece of an expression. `sort` is the name of the group of `_TOKEN` that matched it."""

    sort: str
    text: str
    start: int
    end: int


def check_length(length: int) -> None:
    """Refuse an expression with this many characters, if that is over the limit."""
    if length > MAX_LENGTH:
        raise ExpressionError(
            f"the expression is too long: the limit is {MAX_LENGTH} characters, parameters included"
        )


def tokenise(text: str) -> list[Token]:
    """The tokens of `text`, closed by one of the sort "end"."""
    check_length(len(text))
    tokens = []
    for match in _TOKEN.finditer(text):
        sort, found = str(match.lastgroup), match.group()
        if sort == "stray":
            advice = f"did you mean '{_MEANT[found]}'?" if found in _MEANT else _ADVICE.get(found)
            raise ExpressionError(f"unexpected {quote(found)}" + (f"; {advice}" if advice else ""))
        tokens.append(Token(sort, "-" if found == "−" else found, *match.span()))
    return [*tokens, Token("end", "", len(text), len(text))]
