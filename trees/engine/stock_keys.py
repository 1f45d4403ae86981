"""One engine's corner of py_trees' blackboard, which is global."""

from py_trees import blackboard
from py_trees.behaviour import Behaviour
from py_trees.common import Access

from drivetree.behaviours.blackboard import SECTIONS, Blackboard


class StockKeys:
    """Registers the board's sections under a namespace, and moves stock nodes' keys there too."""

    def __init__(self, board: Blackboard) -> None:
        self.namespace = f"/drivetree_{id(self):x}"
        client = blackboard.Client(name="drivetree", namespace=self.namespace)
        self._clients = {client.id(): client}
        for name in SECTIONS:
            client.register_key(name, Access.WRITE)
            client.set(name, getattr(board, name))

    def confine(self, node: Behaviour) -> None:
        for client in node.blackboards:
            self._clients[client.id()] = client
            for key, target in list(client.remappings.items()):
                if not target.startswith(self.namespace):
                    self._move(client, key, target)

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
