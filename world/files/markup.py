"""XML in which every element knows its line. Nothing outside the file is ever fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from drivetree.world.faults import Where, refuse

MAX_DEPTH = 100
MAX_TAGS = 2_000_000


@dataclass(slots=True)
class XmlElement:
    """An XML element, with its file and line."""

    tag: str
    """In lower case and without its namespace, since writers are careless of both."""
    where: Where
    attributes: dict[str, str]
    children: list["XmlElement"] = field(default_factory=list)
    text: str = ""

    def all(self, tag: str) -> list["XmlElement"]:
        return [child for child in self.children if child.tag == tag]

    def text_of(self, tag: str) -> str:
        return next((child.text.strip() for child in self.all(tag)), "")

    def descendants(self, *tags: str) -> Iterator["XmlElement"]:
        """The outermost elements below this one that have any of the `tags`."""
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.descendants(*tags)


def parse_xml(text: str, source: str) -> XmlElement:
    if text.count("<") > MAX_TAGS:
        raise refuse(Where(source), f"too many XML tags: the limit is {MAX_TAGS}")
    # XML forbids space before its declaration, but pasted files have it.
    body = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = XmlElement("", Where(source), {})
    opened: list[tuple[XmlElement, list[str]]] = [(document, [])]

    def here() -> Where:
        return Where(source, parser.CurrentLineNumber + blank_lines)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_DEPTH:
            raise refuse(here(), f"nested too deeply: the limit is {MAX_DEPTH} levels")
        element = XmlElement(tag.rpartition(":")[2].lower(), here(), attributes)
        opened[-1][0].children.append(element)
        opened.append((element, []))

    def end(_tag: str) -> None:
        element, pieces = opened.pop()
        element.text = "".join(pieces)

    def refuse_declaration(*_: object) -> None:
        raise refuse(here(), "XML entities and attribute defaults are not read; remove the DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: opened[-1][1].append(piece)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        where = Where(source, error.lineno + blank_lines)
        cause = expat.ErrorString(error.code)
        if cause.startswith(("no element", "unclosed")):
            cause = "the file is cut short"
        raise refuse(where, f"not valid XML: {cause}") from None
    return document.children[0]
