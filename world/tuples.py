"""Immutable records for code that runs on every tick."""

from typing import Any, NoReturn, TypeVar

ValueT = TypeVar("ValueT")

build = tuple.__new__
"""`build(Kind, (a, b))` is `Kind(a, b)` in half the time. Give every field: it has no defaults."""


class FrozenDict(dict[str, ValueT]):
    """A dict that cannot be changed, so that a named tuple can hold it and still be hashed."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("this mapping cannot be changed")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


EMPTY: FrozenDict[Any] = FrozenDict()
