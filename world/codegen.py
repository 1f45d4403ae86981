"""Turns generated Python source into a function, for the few paths that run on every tick."""

from collections.abc import Callable
from functools import lru_cache
from types import CodeType
from typing import Any


def compile_function(source: str, /, **names: object) -> Callable[..., Any]:
    """The one function that `source` defines, with `names` as its global names.

    The source is run, so it must hold no text of a user's except names that were checked to be
    plain identifiers. Pass every other value in `names`.
    """
    defined: dict[str, Any] = {}
    exec(_compile(source), names, defined)  # noqa: S102
    (function,) = defined.values()
    # CPython tunes a code object to the globals and types that it meets, so each function gets
    # a copy. Functions that shared one would keep undoing each other's tuning.
    function.__code__ = function.__code__.replace()
    compiled: Callable[..., Any] = function
    return compiled


@lru_cache(maxsize=1024)
def _compile(source: str) -> CodeType:
    """The code of `source`. Compiling takes far longer than making a function from the code."""
    return compile(source, "<generated>", "exec")
