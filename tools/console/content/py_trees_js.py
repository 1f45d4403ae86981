"""The tree in the format of py_trees_js, the viewer of py_trees."""

from html import escape
from typing import Any

from drivetree.tools.console.content.frames import SharedFrame

_STATUSES = {"R": "RUNNING", "S": "SUCCESS", "F": "FAILURE", "I": "INVALID"}
_COLOURS = {
    "sequence": "#FFA500",
    "selector": "#00FFFF",
    "parallel": "#FFFF00",
    "composite": "#FFA500",
    "decorator": "#DDDDDD",
    "leaf": "#555555",
}


def snapshot(frame: SharedFrame, before: SharedFrame | None) -> dict[str, Any]:
    """That viewer writes text into its page as it is, so text is escaped, and ids are numbers."""
    fields, outline = frame.fields, frame.capture.outline
    behaviours: dict[str, dict[str, Any]] = {}
    for index, (node, entry) in enumerate(zip(outline.nodes, outline.entries, strict=True)):
        data = {"Class": node["kind"], "Feedback": fields["feedback"].get(index, "")}
        behaviours[str(index)] = {
            "id": str(index),
            "name": escape(node["name"]),
            "status": _STATUSES[fields["status"][index]],
            "colour": _COLOURS.get(node["kind"], _COLOURS[node["family"]]),
            "details": escape(node["guard"] or ""),
            "children": [],
            "data": {escape(key): escape(text) for key, text in (data | node["params"]).items()},
        }
        if entry.parent is not None:
            behaviours[str(entry.parent)]["children"].append(str(index))
    is_same = before and all(before.fields[key] == fields[key] for key in ("status", "visited"))
    return {
        "timestamp": fields["time"],
        "changed": "false" if is_same else "true",
        "visited_path": list(map(str, fields["visited"])),
        "behaviours": behaviours,
    }
