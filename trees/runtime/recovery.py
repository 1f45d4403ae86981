"""Coming back from a crash or a hang: the alarm, and finding the node that was at fault."""

from collections.abc import Callable
from typing import Any

from py_trees.behaviour import Behaviour

from drivetree.behaviours.node import Leaf
from drivetree.hal.hardware.devices import HardwareHal
from drivetree.hal.hardware.supervision import Supervision
from drivetree.hal.link.mission_orders import WITHDRAW
from drivetree.hal.readings import DeviceHealth
from drivetree.trees.engine.containment import set_aside_news, wiring
from drivetree.trees.engine.engine import Engine

_HOOKS = ("setup", "initialise", "update", "terminate", "shutdown")


class CrashRecovery:
    """Tells the operator of the last crash, and sets aside what keeps causing them."""

    def __init__(self, hal: HardwareHal, supervision: Supervision | None, crash: str) -> None:
        self._hal, self._supervision = hal, supervision
        self._crash = (supervision.last_crash if supervision else "") or crash

    def begin(self, engine: Engine) -> None:
        """Call it before the first tick."""
        if self._crash:
            engine.news.append(DeviceHealth("restart", False, self._crash))
        if supervision := self._supervision:
            _name_nodes(engine, supervision)
            engine.on_new_tree.append(lambda: _name_nodes(engine, supervision))
            for path, why in supervision.culprits("node").items():
                engine.news.append(set_aside_news(path, why))
            if supervision.culprits("revision"):
                engine.revisions.rehearse([WITHDRAW])
            if supervision.announce_for:  # The first tick may never end, and so never send it.
                self._hal.announce(f"ALARM restart: {self._crash}", supervision.announce_for)


def _name_nodes(engine: Engine, supervision: Supervision) -> None:
    """Have each node name itself as it runs: after a segfault it is too late to ask."""
    supervision.enter_revision(engine.mission.revision)
    for node, blueprint in engine.tree.blueprints.items():
        for hook in _HOOKS:
            if _may_be_at_fault(node, hook):
                setattr(node, hook, _named(getattr(node, hook), blueprint.path, supervision))


def _may_be_at_fault(node: Behaviour, hook: str) -> bool:
    """Whether the hook is a leaf's own, or a user's. Shipped control nodes only call others."""
    function = getattr(getattr(node, hook), "__func__", None)
    if function in (None, getattr(Behaviour, hook), getattr(Leaf, hook)):
        return False
    return not (node.children and function.__module__.startswith(("drivetree.", "py_trees.")))


def _named(hook: Callable[..., Any], path: str, supervision: Supervision) -> Callable[..., Any]:
    def named(*arguments: Any, **keywords: Any) -> Any:
        supervision.enter_node(path)
        try:
            return hook(*arguments, **keywords)
        finally:
            supervision.enter_node("")

    return wiring(named)
