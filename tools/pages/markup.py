"""HTML and SVG in which text is escaped unless `tag` itself made it."""

from html import escape

from drivetree.tools.output import printable

_VOID = ("meta", "link")


class Html(str):
    """Markup. Any other string is text."""


def join(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else _text(part) for part in parts))


def tag(element: str, /, *children: str, **attributes: str | float | None) -> Html:
    """`class_` is written `class`, and `aria_label` is written `aria-label`."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_text(str(value))}"'
        for name, value in attributes.items()
        if value is not None
    )
    rest = "" if element in _VOID else f"{join(*children)}</{element}>"
    return Html(f"<{element}{written}>{rest}")


def percent(share: float) -> str:
    return f"{100 * share:z.2f}%"


def shortened(text: str, most: int = 300) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _text(text: str) -> str:
    return escape(printable(text)).encode(errors="replace").decode()
