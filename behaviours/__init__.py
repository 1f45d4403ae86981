"""The blackboard and the nodes."""

from py_trees.common import Status

from drivetree.behaviours.node import Leaf, param
from drivetree.behaviours.slow import SlowLeaf

__all__ = ["Leaf", "SlowLeaf", "Status", "param"]
