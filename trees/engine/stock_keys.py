"""One engine's corner of py_trees' blackboard, which is global."""

from py_trees import blackboard
from py_trees.behaviour import Behaviour
from py_trees.common import Access

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.catalogue import section_specs


class _UnbuiltSection:
    """Stands for a section that the robot cannot feed, which is made only if it is read."""

    def __init__(self, board: Blackboard, name: str) -> None:
        self._board, self._name = board, name

    def __getattr__(self, field: str) -> object:
        if field.startswith("_"):
            raise AttributeError(field)
        return getattr(getattr(self._board, self._name), field)


class StockKeys:
    """Registers the board's sections under a namespace, and moves stock nodes' keys there too."""

    def __init__(self, board: Blackboard) -> None:
        self.namespace = f"/drivetree_{id(self):x}"
        client = blackboard.Client(name="drivetree", namespace=self.namespace)
        self._clients = {client.id(): client}
        names = [name for name in section_specs(board.robot) if "." not in name]
        self._section_keys = {f"{self.namespace}/{name}" for name in names}
        for name in names:
            client.register_key(name, Access.WRITE)
            client.set(name, vars(board).get(name) or _UnbuiltSection(board, name))

    def confine(self, node: Behaviour) -> None:
        for client in node.blackboards:
            self._clients[client.id()] = client
            for key, target in list(client.remappings.items()):
                if not target.startswith(self.namespace):
                    self._move(client, key, target)

    def values(self) -> dict[str, object]:
        """What the stock nodes' own keys hold, by their names within the namespace."""
        prefix = f"{self.namespace}/"
        return {
            key.removeprefix(prefix): value
            for key, value in blackboard.Blackboard.storage.items()
            if key.startswith(prefix) and key not in self._section_keys
        }

    def remove(self) -> None:
        while self._clients:
            client = self._clients.popitem()[1]
            # One at a time: py_trees trips over a key that is held for both reading and writing.
            for key in list(client.remappings):
                client.unregister_key(key)
            client.unregister()

    def _move(self, client: blackboard.Client, key: str, target: str) -> None:
        storage, moved = blackboard.Blackboard.storage, self.namespace + target
        accesses = [access for access in Access if client.is_registered(key, access)]
        if target in storage:
            storage[moved] = storage[target]
        client.unregister_key(key)
        for access in accesses:
            client.register_key(key, access, remap_to=moved)
