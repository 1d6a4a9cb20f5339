"""HTML and SVG as element trees, so that text can only ever be text."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, tostring

from simout.render.text import plain

Content = Element | str | Iterable["Content"] | None


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Element:
    """`name` may go on with classes, as in "p.note". In attributes, "_" stands for "-"."""
    name, *classes = name.split(".")
    element = Element(name, {"class": " ".join(classes)} if classes else {})
    for key, value in attributes.items():
        if value is not None:
            element.set(key.replace("_", "-"), plain(str(value)))
    _append(element, content)
    return element


def to_text(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")


def _append(parent: Element, content: Content) -> None:
    if isinstance(content, Element):
        parent.append(content)
    elif isinstance(content, str):
        if len(parent):
            parent[-1].tail = (parent[-1].tail or "") + plain(content)
        else:
            parent.text = (parent.text or "") + plain(content)
    elif content is not None:
        for part in content:
            _append(parent, part)
