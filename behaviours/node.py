"""The base classes of drivetree's nodes, and how a node declares its parameters."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, cast

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.world.state.stored import decode

SUCCESS, FAILURE, RUNNING, INVALID = Status.SUCCESS, Status.FAILURE, Status.RUNNING, Status.INVALID
"""For code that runs on every tick: looking one up in the enum costs as much as a call."""

_RESERVED = {
    *("board", "progress", "do"),
    *("id", "name", "status", "parent", "children", "blackboards", "iterator", "logger"),
    *("feedback_message", "qualified_name", "blackbox_level", "needs", "retune"),
    *dir(Behaviour),
}


@dataclass(frozen=True)
class Param:
    """The declaration of one parameter, as `param` makes it."""

    default: Any
    doc: str
    limits: Mapping[str, float]
    live: bool = False


def param(
    default: Any = ...,
    *,
    doc: str = "",
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    live: bool = False,
) -> Any:
    """Declare a parameter: `speed: Speed = param("0.5 m/s", above=0, doc="How fast.")`.

    Without a default it is required. The limits are in SI units. With `live`, the operator may
    change it between any two ticks: see `Node.retune`.
    """
    limits = {"gt": above, "ge": at_least, "le": at_most}
    given = {key: limit for key, limit in limits.items() if limit is not None}
    return Param(default, doc, given, live)


class Node(Behaviour):
    """A py_trees behaviour with a blackboard, declared parameters, and its path for an id."""

    needs: ClassVar[tuple[str, ...]] = ()
    """The sensors and outputs that it cannot work without, and "route" if it follows one."""
    suits_cars: ClassVar[bool] = True
    """Set this to False if it turns on the spot, and `check` refuses it for a car-like robot."""

    _needs_one_of: ClassVar[tuple[str, ...]] = ()
    """For a shipped node, sensors of which any one will do."""
    _progress_types: ClassVar[Mapping[str, Any]] = {}
    """For a shipped node, the type of each key of `progress` that is not a plain number."""

    def __init_subclass__(cls) -> None:
        for name, value in vars(cls).items():
            if isinstance(value, Param) and name in _RESERVED:
                raise TypeError(f"{cls.__name__} cannot call a parameter '{name}': it is taken")

    def __init__(
        self,
        name: str,
        path: str,
        board: Blackboard,
        params: Mapping[str, Any],
        children: Sequence[Behaviour] = (),
    ) -> None:
        vars(self).update(params)
        super().__init__(name=name, **self.stock_arguments(children))
        self.id = cast(Any, path)
        self.board = board
        self.progress = board.progress[path]
        """Plain data that this node keeps on the blackboard, where a halt cannot lose it."""

    def retune(self) -> None:
        """A live parameter has changed, perhaps before `setup`. Renew what was made from it."""

    def _begin_round(self, *, is_endless: bool) -> None:
        """A loop above it is about to go round again: see `begin_round`."""

    def progress_after_restart(self, saved: dict[str, Any]) -> dict[str, Any]:
        """What a shipped node takes up of its saved `progress`. `ValueError` refuses it."""
        for key, value in saved.items():
            decode(value, self._progress_types.get(key, float), f"{self.id}: {key}")
        return saved

    def stock_arguments(self, children: Sequence[Behaviour]) -> dict[str, Any]:
        """What the py_trees class beneath this one is constructed with."""
        return {}


def is_shipped(node: Behaviour) -> bool:
    """Whether its class is one of drivetree's own."""
    return type(node).__module__.startswith("drivetree.behaviours.")


def begin_round(loop: Behaviour, *, is_endless: bool = False) -> None:
    """Tell the nodes under a loop that what they have finished, such as a route, is to do again."""
    for node in loop.iterate():
        if isinstance(node, Node):
            node._begin_round(is_endless=is_endless)


class Leaf(Node):
    """Subclass this for a behaviour of your own.

    Write `update`, and if need be py_trees' `setup`, `initialise`, `terminate` and `shutdown`.
    """

    can_succeed: ClassVar[bool] = True
    """Set this or `can_fail` to False, and `check` can find branches that never run."""
    can_fail: ClassVar[bool] = True
    self_contained: ClassVar[bool] = False
    """Set this if all that it remembers is in its own attributes. A replay can then jump."""

    _fixed: ClassVar[Container[str] | Literal["all"]] = ()
    """For a shipped leaf, the parameters that are used before it starts, so are no expressions."""
    _drives_laps: ClassVar[bool] = False
    """Whether it follows a route, which each round of a loop drives anew."""
    _first: ClassVar[str] = ""
    """The parameter that its short form gives, if not the first that it declares or inherits."""
    _reads_result: ClassVar[bool] = False
    """Whether its `result` is text to be read as whatever `into` names."""

    def tick(self) -> Iterator[Behaviour]:
        self.board.requests.asker = self.id
        yield from super().tick()

    def stand_aside(self) -> None:
        """On a tick when it is RUNNING but can do nothing: let the safety modes below it act."""
        self.board.mission.resting = str(self.id)

    def stop(self, new_status: Status) -> None:
        is_halt = new_status is INVALID
        if not is_halt or self.status is RUNNING:
            requests = self.board.requests
            # Another branch may have run already, and its command must stand.
            with requests.ending(self.id):
                self.terminate(new_status)
            if is_halt:
                # A parallel halts a leaf on the very tick on which it has asked to drive.
                requests.withdraw(self.id)
        self.status = new_status
