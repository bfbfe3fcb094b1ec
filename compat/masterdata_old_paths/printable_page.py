"""The base class of printable pages, for the programs that extend it. The product's own pages are templates."""

from collections.abc import Callable
from importlib.resources import files

from lxml import html
from lxml.html import HtmlElement
from lxml.html.builder import E

from archive.formats.files.xml import as_xml_text
from models.values.message import Message

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


class PrintablePage:
    def __init__(self, language: str, say: Callable[[Message], str]) -> None:
        """`say` gives a message in that language."""
        self._language, self._say = language, say

    def _element(self, tag: str, *content: HtmlElement | str, style: str = "", **attributes: str) -> HtmlElement:
        """A message is translated. `style` is a class of `printable.css`."""
        said = (self._say(each) if isinstance(each, Message) else each for each in content)
        children = [as_xml_text(each) if isinstance(each, str) else each for each in said]
        return E(tag, attributes | ({"class": style} if style else {}), *children)

    def _document(self, title: Message, subject: str, *content: HtmlElement) -> str:
        make = self._element
        head = make(
            "head",
            make("meta", charset="utf-8"),
            make("meta", name="viewport", content="width=device-width, initial-scale=1"),
            E.meta({"http-equiv": "Content-Security-Policy", "content": _POLICY}),
            make("title", title, f" · {subject}" if subject else ""),
            make("style", files("archive.formats.pages").joinpath("printable.css").read_text(encoding="utf-8")),
        )
        page = make("html", head, make("body", make("main", make("h1", title), *content)), lang=self._language)
        return html.tostring(page, doctype="<!DOCTYPE html>", encoding="unicode") + "\n"
