"""Reading a RELAX NG grammar, in its XML syntax, into patterns."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from archive.core.problems import Malformed
from archive.formats.files.xml import XML_NAMESPACE, line_of, local_name
from archive.formats.files.xml import Element as Node
from archive.formats.relax_ng import datatypes
from archive.formats.relax_ng.matching import Matcher
from archive.formats.relax_ng.patterns import Attribute, Element, Pattern, Patterns, Value, Written
from models.values.message import Message, either, listed_value, quoted

RNG = "{http://relaxng.org/ns/structure/1.0}"
_WORD = re.compile(r"[^ \t\r\n]+")
_START = ""
"""The start is a definition without a name."""

Names = tuple[str, Callable[[str], bool]]
"""A label, and the test of a tag."""


@dataclass
class _Scope:
    """The definitions of one `grammar` element."""

    parent: "_Scope | None"
    definitions: dict[str, list[Node]] = field(default_factory=dict)
    patterns: dict[str, Pattern] = field(default_factory=dict)


def read_relax_ng(root: Node, *, keeps_order: bool = False) -> tuple[Patterns, Pattern]:
    """With `keeps_order`, equal values are not shared, so that each list of values has its own order."""
    reader = _Reader(keeps_order)
    try:
        start = reader.pattern(root, _Scope(None))
        while reader.unread:
            element, content, scope = reader.unread.pop()
            element.content = reader.sequence(content, scope)
    except RecursionError:
        raise Malformed(Message("the RNG does not compile: its definitions refer to each other in a loop")) from None
    return reader.patterns, start


def _children(node: Node) -> list[Node]:
    """Without annotations, which are in other namespaces."""
    return list(node.iterchildren(f"{RNG}*"))


def _inherited(node: Node, name: str) -> str:
    return next((value for each in (node, *node.iterancestors()) if (value := each.get(name)) is not None), "")


def _definitions(grammar: Node) -> Iterator[Node]:
    for child in _children(grammar):
        yield from _definitions(child) if local_name(child) == "div" else [child]


def _name(node: Node, name: str, namespace: str) -> Names:
    tag = _tag(node, name, namespace)
    return tag.rpartition("}")[2], tag.__eq__


def _tag(node: Node, name: str, namespace: str) -> str:
    prefix, _, local = name.strip().rpartition(":")
    namespace = ({"xml": XML_NAMESPACE} | node.nsmap).get(prefix, "") if prefix else namespace
    return f"{{{namespace}}}{local}" if namespace else local


def _listed_tags(name_class: Node) -> list[str]:
    """None if it has a wildcard."""
    if next(name_class.iter(f"{RNG}anyName", f"{RNG}nsName"), None) is not None:
        return []
    return [_tag(each, each.text or "", _inherited(each, "ns")) for each in name_class.iter(f"{RNG}name")]


def _names(node: Node) -> Names:
    kind, namespace, inner = local_name(node), _inherited(node, "ns"), [_names(child) for child in _children(node)]

    def is_listed(tag: str) -> bool:
        return any(is_named(tag) for _, is_named in inner)

    if kind == "name":
        return _name(node, node.text or "", namespace)
    if kind == "anyName":
        return Message("any other"), lambda tag: not is_listed(tag)
    if kind == "nsName":
        return Message(
            "any other"
        ), lambda tag: tag.rpartition("}")[0].removeprefix("{") == namespace and not is_listed(tag)
    return either(label for label, _ in inner) if inner else "", is_listed


def _any_text(text: str) -> bool:
    return True


def _has_declared_prefix(text: str, holder: Node) -> bool:
    return datatypes.expanded(text, holder.nsmap) is not None


class _Reader:
    def __init__(self, keeps_order: bool) -> None:
        self.patterns, self._keeps_order = Patterns(), keeps_order
        self.unread: list[tuple[Element, list[Node], _Scope]] = []
        self._matcher = Matcher(self.patterns)
        self._values: dict[tuple[object, ...], Value] = {}

    def sequence(self, nodes: list[Node], scope: _Scope) -> Pattern:
        return self.patterns.group(*[self.pattern(node, scope) for node in nodes])

    def pattern(self, node: Node, scope: _Scope) -> Pattern:
        patterns, kind, children = self.patterns, local_name(node), _children(node)
        match kind:
            case "element" | "attribute":
                return self._named(node, children, scope)
            case "data" | "value" | "list":
                return self._value(node, children, scope)
            case "choice" | "except":
                return patterns.choice([self.pattern(child, scope) for child in children])
            case "interleave":
                return patterns.interleave(*[self.pattern(child, scope) for child in children])
            case "ref" | "parentRef":
                return self._defined(node, node.get("name", "").strip(), scope if kind == "ref" else scope.parent)
            case "grammar":
                inner = _Scope(scope)
                for each in _definitions(node):
                    inner.definitions.setdefault(each.get("name", _START).strip(), []).append(each)
                return self._defined(node, _START, inner)
        content = self.sequence(children, scope)
        made: dict[str, Callable[[], Pattern]] = {
            "group": lambda: content,
            "optional": lambda: patterns.optional(content),
            "oneOrMore": lambda: patterns.repeat(content),
            "zeroOrMore": lambda: patterns.optional(patterns.repeat(content)),
            "mixed": lambda: patterns.interleave(content, patterns.text),
            "empty": lambda: patterns.empty,
            "text": lambda: patterns.text,
            "notAllowed": lambda: patterns.never,
        }
        if kind not in made:
            raise Malformed(
                Message("the RNG does not compile: {kind} is not a pattern", kind=quoted(kind)), line_of(node)
            )
        return made[kind]()

    def _defined(self, node: Node, name: str, scope: _Scope | None) -> Pattern:
        if scope is None or name not in scope.definitions:
            raise Malformed(
                Message("the RNG does not compile: nothing defines {name}", name=quoted(name or "start")), line_of(node)
            )
        if name not in scope.patterns:
            parts = [self.sequence(_children(each), scope) for each in scope.definitions[name]]
            is_interleaved = any(each.get("combine", "").strip() == "interleave" for each in scope.definitions[name])
            scope.patterns[name] = self.patterns.interleave(*parts) if is_interleaved else self.patterns.choice(parts)
        return scope.patterns[name]

    def _named(self, node: Node, children: list[Node], scope: _Scope) -> Pattern:
        is_element = local_name(node) == "element"
        if (name := node.get("name")) is not None:
            namespace = _inherited(node, "ns") if is_element else node.get("ns", "")
            names, tags = _name(node, name, namespace), [_tag(node, name, namespace)]
        elif children:
            names, tags, children = _names(children[0]), _listed_tags(children[0]), children[1:]
        else:
            raise Malformed(
                Message("the RNG does not compile: this {node} has no name", node=local_name(node)), line_of(node)
            )
        if not is_element:
            content = self.sequence(children, scope) if children else self.patterns.text
            return Attribute(*names, content).declared(node, *tags)
        self.unread.append((element := Element(*names).declared(node, *tags), children, scope))
        return element

    def _value(self, node: Node, children: list[Node], scope: _Scope) -> Pattern:
        """For `value`, `data` and `list`."""
        if local_name(node) == "list":
            items = self.sequence(children, scope)
            return Value(
                Message("a list of values"),
                _any_text,
                accepts_in=lambda text, holder: self._accepts(items, holder, _WORD.findall(text)),
            )
        try:
            value = self._literal(node) if local_name(node) == "value" else self._typed(node, children)
        except ValueError as error:
            raise Malformed(Message("the RNG does not compile: {error}", error=error), line_of(node)) from None
        if not children or local_name(children[-1]) != "except":
            return value
        excepted = self.pattern(children[-1], scope)

        def is_not_excepted(text: str, holder: Node) -> bool:
            return self._accepts(value, holder, [text]) and not self._accepts(excepted, holder, [text])

        return Value(Message("{kind}, but for some", kind=value.label), _any_text, accepts_in=is_not_excepted)

    def _literal(self, node: Node) -> Value:
        """Equal ones are one object, so that a text is tested once however many elements allow it."""
        kind, text = node.get("type", "token").strip(), node.text or ""
        label = listed_value(text if kind == "string" else text.strip())
        if kind == "QName":
            name = datatypes.expanded(text, node.nsmap | {None: _inherited(node, "ns")})
            if name is None:
                raise ValueError(Message("the prefix of {name} is not declared", name=label))
            return Value(
                label, _any_text, accepts_in=lambda text, holder: datatypes.expanded(text, holder.nsmap) == name
            )
        if (key := (kind, text)) not in self._values or self._keeps_order:
            self._values[key] = Value(label, datatypes.equal_to(kind, text), written=Written(kind, literal=text))
        return self._values[key]

    def _typed(self, node: Node, children: list[Node]) -> Value:
        kind = node.get("type", "token").strip()
        facets = [(each.get("name", "").strip(), each.text or "") for each in children if local_name(each) == "param"]
        if (key := (kind, None, *facets)) not in self._values:
            in_scope = _has_declared_prefix if kind == "QName" else None
            label, accepts = datatypes.label_of(kind, facets), datatypes.test_of(kind, facets)
            self._values[key] = Value(label, accepts, "", in_scope, Written(kind, tuple(facets)))
        return self._values[key]

    def _accepts(self, state: Pattern, node: Node, texts: list[str]) -> bool:
        for text in texts:
            state = self._matcher.after_text(state, node, text)
        return state.nullable
