"""Reading the command lines of `run_program`."""

import shlex
from collections.abc import Mapping

from drivetree.behaviours.expressions.expression import Expression, Kind
from drivetree.behaviours.expressions.quoting import Parts, quotation
from drivetree.trees.loading.parameters.scope import Quoting, Scope
from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.documents import Items, Text, Value
from drivetree.world.files.models import resolve_path


class Programs:
    """The command lines in a mission. One sent from afar may run only those that it began with."""

    def __init__(self, running: "Programs | None" = None) -> None:
        self._paths: dict[tuple[Parts, ...], str] = running._paths if running else {}
        self._is_sealed = running is not None

    def read(
        self, value: Value, scope: Scope, where: Where, kinds: Mapping[str, Kind]
    ) -> Expression | list[str]:
        """Words are parted before any value is written in, so each value stays in one argument."""
        words = [
            scope.substitute(each, fields=kinds) for each in _words(scope.resolve(value), where)
        ]
        if not words or not all(isinstance(each, Text) for each in words):
            raise refuse(where, "expected a program and its arguments, such as [ls, -l]")
        if isinstance(words[0], Quoting):
            raise refuse(where, "the name of a program cannot come from the blackboard")
        texts = tuple(each.parts if isinstance(each, Quoting) else (str(each),) for each in words)
        if texts not in self._paths:
            if self._is_sealed:
                raise refuse(
                    where, "the running mission has no such command, and code is never sent"
                )
            name = texts[0][0]
            is_path = "/" in name or "\\" in name
            self._paths[texts] = str(resolve_path(name, where).absolute()) if is_path else name
        texts = ((self._paths[texts],), *texts[1:])
        if any(parts[1:] for parts in texts):
            return quotation(texts, kinds, is_list=True)
        return [parts[0] for parts in texts]


def _words(value: Value, where: Where) -> list[Value]:
    if isinstance(value, Quoting):
        raise refuse(where, "pass a command that quotes values as a list, such as [echo, $vars.x]")
    if not isinstance(value, Text):
        return list(value) if isinstance(value, Items) else []
    try:
        return [type(value)(word, where) for word in shlex.split(value)]
    except ValueError:
        raise refuse(where, f"a quote in {quote(value)} is never closed") from None
