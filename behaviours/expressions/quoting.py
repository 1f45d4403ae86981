"""Text that quotes the blackboard, as in `lap $vars.lap at $clock.time`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.expressions.kinds import Kind, show_value
from drivetree.behaviours.expressions.terms import Constant
from drivetree.world.units import NUMBER, Dimension

Parts = Sequence[str]
"""Plain text and the names of fields in turn, beginning and ending with plain text."""


@dataclass(frozen=True)
class Quotation(Expression):
    """One text, or a list of texts, with the present values written in."""

    _texts: tuple[Parts, ...] = field(default=(), repr=False)
    _is_list: bool = False
    is_exact: bool = True
    """Whether it keeps every digit, and is unknown if any value is. A message need not."""

    def bind(self, board: object) -> Callable[[], Any]:
        kinds = dict(zip(self.names, self._name_kinds, strict=True))

        def write(parts: Parts) -> str:
            return "".join(
                _as_text(attrgetter(part)(board), kinds[part], self.is_exact) if index % 2 else part
                for index, part in enumerate(parts)
            )

        def quotation() -> Any:
            if self.is_exact and any(attrgetter(name)(board) is None for name in self.names):
                return None
            return list(map(write, self._texts)) if self._is_list else write(self._texts[0])

        vars(quotation)["is_wiring"] = True
        return quotation

    def refuse_options(self, arguments: Sequence[str]) -> None:
        """`ValueError` if a quoted text, such as a site's name, would pass for an option."""
        for (first, *rest), argument in zip(self._texts, arguments, strict=False):
            is_text = rest and self._name_kinds[self.names.index(rest[0])] is str
            if self._is_list and is_text and not first and argument.startswith("-"):
                raise ValueError(f"{rest[0]} begins with '-', so it could be taken for an option")


def quotation(
    texts: Sequence[Parts], kinds: Mapping[str, Kind], *, is_list: bool, is_exact: bool = True
) -> Quotation:
    names = tuple(dict.fromkeys(name for parts in texts for name in parts[1::2]))
    written = " ".join(map(as_written, texts))
    name_kinds = tuple(kinds[name] for name in names)
    return Quotation(
        written, str, names, False, name_kinds, Constant(None), (), (*texts,), is_list, is_exact
    )


def as_written(parts: Parts) -> str:
    return "".join(f"${part}" if index % 2 else part for index, part in enumerate(parts))


def _as_text(value: object, kind: Kind, is_exact: bool) -> str:
    """A plain number always keeps its digits, since it may be a name or a coordinate."""
    is_number = isinstance(value, int | float) and value == value
    if is_number and type(kind) is Dimension and (is_exact or kind == NUMBER):
        assert isinstance(value, int | float)
        return f"{kind.from_si(value):z.12g} {kind.unit}".strip()
    return value if isinstance(value, str) else show_value(value, kind)
