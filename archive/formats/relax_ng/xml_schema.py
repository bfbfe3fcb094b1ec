"""Reading an XML Schema into patterns, so that a document which it refuses gets the same diagnosis as with RELAX NG.

The verdict is never made with these patterns: libxml2 gives it, and has compiled the schema first. So where XML Schema
has no plain counterpart (lists, keys, very large counts, the inside of a wildcard), they simply allow more.
"""

from collections.abc import Callable
from typing import NamedTuple

from archive.formats.files.xml import XML_NAMESPACE, local_name
from archive.formats.files.xml import Element as Node
from archive.formats.relax_ng import datatypes
from archive.formats.relax_ng.datatypes import XSD
from archive.formats.relax_ng.patterns import Attribute, Element, Pattern, Patterns, Value, Written
from models.values.message import Message, listed_value

_LARGEST_COUNT = 50
"""Each occurrence is a pattern of its own, so a larger `maxOccurs` is taken as unbounded."""
_PARTICLES = ("element", "sequence", "choice", "all", "group", "any")
_FACETS = (
    *("length", "minLength", "maxLength", "totalDigits", "fractionDigits"),
    *("minInclusive", "maxInclusive", "minExclusive", "maxExclusive"),
)
_ANY_ATTRIBUTE = "*"


class _Simple(NamedTuple):
    """A simple type: a built-in one, as far as it is restricted."""

    base: str = "string"
    facets: tuple[tuple[str, str], ...] = ()
    values: tuple[str, ...] = ()


class _Type(NamedTuple):
    attributes: dict[str, Pattern]
    content: Pattern | list[_Simple]
    """Its children; or for a text, the members of its union."""


def read_xml_schema(root: Node) -> tuple[Patterns, Pattern]:
    reader = _Reader(root)
    start = reader.patterns.choice([reader.element(each) for each in _children(root, "element")])
    while reader.unread:
        element, declaration = reader.unread.pop()
        element.content = reader.content_of(declaration)
    return reader.patterns, start


def _children(node: Node, *names: str) -> list[Node]:
    return list(node.iterchildren(*(f"{{{XSD}}}{name}" for name in names)))


def _expanded(node: Node, name: str) -> tuple[str, str]:
    return datatypes.expanded(name, node.nsmap | {"xml": XML_NAMESPACE}) or ("", name)


def _tag(namespace: str, name: str) -> str:
    return f"{{{namespace}}}{name}" if namespace else name


class _Reader:
    def __init__(self, schema: Node) -> None:
        self.patterns = patterns = Patterns()
        self.unread: list[tuple[Element, Node]] = []
        self._schema, self._namespace = schema, schema.get("targetNamespace", "")
        self._globals = {(local_name(each), each.get("name")): each for each in _children(schema, "*")}
        self._elements: dict[Node, Element] = {}
        self._complex_types: dict[Node, _Type] = {}
        self._values: dict[_Simple, Pattern] = {}
        self._any_attributes = self._any_number(Attribute(Message("any attribute"), lambda name: True, patterns.text))
        below = Element(Message("any element"), lambda tag: True)
        self._any_type = _Type({_ANY_ATTRIBUTE: self._any_attributes}, self._any_number(below, patterns.text))
        below.content = self._anything = self._pattern_of(self._any_type)

    def _any_number(self, *parts: Pattern) -> Pattern:
        return self.patterns.optional(self.patterns.repeat(self.patterns.choice(parts)))

    def _global(self, node: Node, reference: str, *kinds: str) -> Node | None:
        """The declaration that a QName of this node refers to. None if it is of another namespace."""
        namespace, name = _expanded(node, reference)
        found = (self._globals.get((kind, name)) for kind in kinds if namespace == self._namespace)
        return next((each for each in found if each is not None), None)

    def _tag_of(self, declaration: Node) -> str:
        default = self._schema.get(f"{local_name(declaration)}FormDefault")
        is_qualified = declaration.getparent() is self._schema or declaration.get("form", default) == "qualified"
        return _tag(self._namespace if is_qualified else "", declaration.get("name", "").strip())

    # Elements

    def element(self, declaration: Node) -> Element:
        if declaration not in self._elements:
            tag = self._tag_of(declaration)
            element = Element(declaration.get("name", "").strip(), tag.__eq__).declared(declaration, tag)
            self._elements[declaration] = element
            self.unread.append((element, declaration))
        return self._elements[declaration]

    def content_of(self, declaration: Node) -> Pattern:
        attributes, content = self._type_of(declaration)
        if isinstance(content, list):
            text = self._text(content, declaration.get("fixed"))
            has_own_value = "fixed" in declaration.attrib or "default" in declaration.attrib
            content = self.patterns.optional(text) if has_own_value else text
        return self._pattern_of(_Type(attributes, content))

    def _pattern_of(self, of_type: _Type) -> Pattern:
        assert isinstance(of_type.content, Pattern)
        return self.patterns.group(*of_type.attributes.values(), of_type.content)

    def _with_substitutes(self, head: Node) -> Pattern:
        members = [
            each
            for each in _children(self._schema, "element")
            if (group := each.get("substitutionGroup")) and self._global(each, group, "element") is head
        ]
        own = [] if head.get("abstract") in ("true", "1") else [self.element(head)]
        return self.patterns.choice([*own, *map(self._with_substitutes, members)])

    def _particle(self, node: Node) -> Pattern:
        patterns, once = self.patterns, self._once(node)
        least, most = min(int(node.get("minOccurs", 1)), _LARGEST_COUNT), node.get("maxOccurs", "1").strip()
        if most == "unbounded" or int(most) > _LARGEST_COUNT:
            rest = self._any_number(once)
        else:
            rest = patterns.empty
            for _ in range(int(most) - least):
                rest = patterns.optional(patterns.group(once, rest))
        return patterns.group(*[once] * least, rest)

    def _once(self, node: Node) -> Pattern:
        kind = local_name(node)
        if kind == "any":
            wildcard = Element(Message("any other element"), self._namespace_test(node))
            wildcard.content = self._anything
            return wildcard
        if reference := node.get("ref"):
            if (target := self._global(node, reference, kind)) is None:
                return self.patterns.never
            return self._with_substitutes(target) if kind == "element" else self._once(target)
        if kind == "element":
            return self.element(node)
        parts = [self._particle(each) for each in _children(node, *_PARTICLES)]
        if kind == "choice":
            return self.patterns.choice(parts)
        return self.patterns.interleave(*parts) if kind == "all" else self.patterns.group(*parts)

    def _namespace_test(self, wildcard: Node) -> Callable[[str], bool]:
        written = wildcard.get("namespace", "##any").split()
        listed = {{"##targetNamespace": self._namespace, "##local": ""}.get(each, each) for each in written}

        def is_allowed(tag: str) -> bool:
            namespace = tag.rpartition("}")[0].removeprefix("{")
            is_other = namespace not in (self._namespace, "")
            return "##any" in listed or namespace in listed or ("##other" in listed and is_other)

        return is_allowed

    # Types

    def _type_of(self, node: Node, attribute: str = "type") -> _Type:
        """The one that the node names, or holds."""
        if name := node.get(attribute):
            return self._named_type(node, name)
        if inside := _children(node, "complexType", "simpleType"):
            return self._defined_type(inside[0])
        head = self._global(node, node.get("substitutionGroup", ""), "element")
        return self._any_type if head is None else self._type_of(head)

    def _named_type(self, node: Node, name: str) -> _Type:
        namespace, local = _expanded(node, name)
        if namespace == XSD and local != "anyType":
            return _Type({}, [_Simple() if local == "anySimpleType" else _Simple(local)])
        definition = self._global(node, name, "complexType", "simpleType")
        return self._any_type if definition is None else self._defined_type(definition)

    def _defined_type(self, definition: Node) -> _Type:
        if local_name(definition) == "simpleType":
            return _Type({}, self._simple_type(definition))
        if definition not in self._complex_types:
            self._complex_types[definition] = self._complex_type(definition)
        return self._complex_types[definition]

    def _complex_type(self, definition: Node) -> _Type:
        patterns, base, body = self.patterns, _Type({}, self.patterns.empty), definition
        holders = _children(definition, "simpleContent", "complexContent")
        if holders:
            [body] = _children(holders[0], "extension", "restriction")
            base = self._type_of(body, "base")
        attributes, is_extension = base.attributes | self._attributes(body), local_name(body) == "extension"
        if holders and local_name(holders[0]) == "simpleContent":
            return _Type(attributes, _restricted(_members(base), body))
        own = patterns.group(*map(self._particle, _children(body, *_PARTICLES)))
        if is_extension and isinstance(base.content, list):  # It only adds attributes to a text.
            return _Type(attributes, base.content)
        content = patterns.group(base.content, own) if is_extension and isinstance(base.content, Pattern) else own
        is_mixed = any(each.get("mixed") in ("true", "1") for each in (definition, *holders))
        return _Type(attributes, patterns.interleave(content, patterns.text) if is_mixed else content)

    def _simple_type(self, definition: Node) -> list[_Simple]:
        [body] = _children(definition, "restriction", "union", "list")
        if local_name(body) == "restriction":
            return _restricted(_members(self._type_of(body, "base")), body)
        if local_name(body) == "list":
            return [_UNCHECKED]
        named = [self._named_type(body, name) for name in body.get("memberTypes", "").split()]
        inside = map(self._defined_type, _children(body, "simpleType"))
        return [member for each in (*named, *inside) for member in _members(each)]

    def _text(self, members: list[_Simple], fixed: str | None) -> Pattern:
        if fixed is not None and _UNCHECKED not in members:
            members = [each._replace(values=(fixed,)) for each in members]
        return self.patterns.choice(map(self._value, members))

    def _value(self, simple: _Simple) -> Pattern:
        if simple not in self._values:
            base, facets, values = simple
            try:
                made = [
                    Value(listed_value(each), datatypes.equal_to(base, each), written=Written(base, literal=each))
                    for each in values
                ]
                label = datatypes.label_of(base, facets)
                made = made or [Value(label, datatypes.test_of(base, facets), written=Written(base, facets))]
            except ValueError:  # Such as a fixed value that suits another member of its union.
                made = [] if values else [Value(Message("some text"))]
            self._values[simple] = self.patterns.choice(made)
        return self._values[simple]

    # Attributes

    def _attributes(self, holder: Node) -> dict[str, Pattern]:
        found: dict[str, Pattern] = {}
        for node in _children(holder, "attribute", "attributeGroup", "anyAttribute"):
            if local_name(node) == "attribute":
                found |= self._attribute(node)
            elif (group := self._global(node, node.get("ref", ""), "attributeGroup")) is not None:
                found |= self._attributes(group)
            else:
                found[_ANY_ATTRIBUTE] = self._any_attributes
        return found

    def _attribute(self, node: Node) -> dict[str, Pattern]:
        reference = node.get("ref")
        declaration = self._global(node, reference, "attribute") if reference else node
        if declaration is None:  # One of `xml:` or `xlink:`.
            tag, text = _tag(*_expanded(node, reference or "")), self.patterns.text
        else:
            fixed = node.get("fixed", declaration.get("fixed"))
            tag, text = self._tag_of(declaration), self._text(_members(self._type_of(declaration)), fixed)
        attribute = Attribute(tag.rpartition("}")[2], tag.__eq__, text).declared(node, tag)
        by_use = {"required": attribute, "prohibited": self.patterns.empty}
        return {tag: by_use.get(node.get("use", ""), self.patterns.optional(attribute))}


_UNCHECKED = _Simple("token", (("minLength", "0"),))
"""For a type that is not translated. It takes any text, however it is restricted later."""


def _members(of_type: _Type) -> list[_Simple]:
    return of_type.content if isinstance(of_type.content, list) else [_Simple()]


def _restricted(members: list[_Simple], restriction: Node) -> list[_Simple]:
    if _UNCHECKED in members or _children(restriction, "whiteSpace"):
        return [_UNCHECKED]
    facets = {local_name(each): each.get("value", "") for each in _children(restriction, *_FACETS)}
    values = tuple(each.get("value", "") for each in _children(restriction, "enumeration"))
    alternatives = "|".join(each.get("value", "") for each in _children(restriction, "pattern"))
    own = (*facets.items(), *([("pattern", alternatives)] if alternatives else []))
    return [
        _Simple(each.base, (*(facet for facet in each.facets if facet[0] not in facets), *own), values or each.values)
        for each in members
    ]
