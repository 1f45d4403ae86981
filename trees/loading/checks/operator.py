"""Checks that a mission's tree can do what its keys promise the operator."""

from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Faults, Where


def check_pause(tree: Blueprint, where: Where, faults: Faults) -> None:
    """A stop can become a pause only in a tree that heeds one."""
    nodes = list(tree.walk())
    if not any(node.is_faulty or "operator.paused" in node.names_read() for node in nodes):
        advice = "add 'use: paused' below its safety modes"
        faults.add(where, f"pause_after_stop needs a paused mode: {advice}")
