"""From a completed outline to a RELAX NG grammar, in the style that Pastis reads: all inline, with its comments."""

import itertools
from collections.abc import Iterator

from lxml.builder import ElementMaker

from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import xml_document
from archive.formats.relax_ng.datatypes import XSD
from archive.formats.relax_ng.reader import RNG
from archive.formats.seda.conformity import PREFIXES
from archive.formats.seda.slots import RULE, Model, model_of
from archive.formats.seda.standard import NAMESPACE
from archive.profiles.outlines.outline import ANY_ATTRIBUTE, ANY_ELEMENT, UNIT, Entry
from archive.profiles.outlines.reading import COMMENT_OF_A_KIND
from archive.profiles.outlines.texts import datatypes_of

_PREFIXES = {"rng": RNG.strip("{}"), "xsd": XSD, "xlink": PREFIXES["xlink"], "xsi": PREFIXES["xsi"]}
_rng, _xsd = (ElementMaker(namespace=_PREFIXES[prefix], nsmap=_PREFIXES) for prefix in ("rng", "xsd"))
_ANYTHING = "anything"
_WRAPPERS = {(False, False): "optional", (False, True): "zeroOrMore", (True, True): "oneOrMore"}
"""By whether an entry is required, and whether it is repeatable."""


def grammar_of(root: Entry, version: str) -> str:
    transfer = _declaration(root, model_of("transfer", version))
    foreign = _rng.anyName(_rng("except", _rng.nsName(), _rng.nsName(ns="")))
    transfer.insert(len(transfer.findall(f"{{{XSD}}}annotation")), _rng.zeroOrMore(_rng.attribute(foreign)))
    grammar = _rng.grammar(_rng.start(transfer), datatypeLibrary=f"{XSD}-datatypes", ns=NAMESPACE + version)
    if any(entry.name == ANY_ELEMENT for _, entry in root.walk()):
        attributes = _rng.zeroOrMore(_rng.attribute(_rng.anyName()))
        below = _rng.mixed(_rng.zeroOrMore(_rng.element(_rng.anyName(), _rng.ref(name=_ANYTHING))))
        grammar.append(_rng.define(attributes, below, name=_ANYTHING))
    return xml_document(grammar)


def _counted(entry: Entry, *patterns: Node) -> list[Node]:
    wrapper = _WRAPPERS.get((entry.required, entry.repeatable))
    return [_rng(wrapper, *patterns)] if wrapper else list(patterns)


def _declaration(entry: Entry, model: Model | None) -> Node:
    if entry.name == ANY_ELEMENT:
        return _rng.element(_rng.anyName(), *_annotations(entry), _rng.ref(name=_ANYTHING))
    has_text = model.has_text if model else not entry.elements
    inside = [
        *_annotations(entry),
        *_attributes(entry, model),
        *([_text(entry, model)] if has_text else _elements(entry, model)),
    ]
    return _rng("attribute" if entry.is_attribute else "element", *inside, name=entry.name.removeprefix("@"))


def _annotations(entry: Entry) -> list[Node]:
    notes = [entry.comment] if entry.comment else []
    if entry.kind and entry.name == UNIT:
        # Pastis loses a name that comes before the comment.
        notes = [COMMENT_OF_A_KIND + (entry.comment or ""), entry.kind]
    return [_xsd.annotation(_xsd.documentation(note)) for note in notes]


def _attributes(entry: Entry, model: Model | None) -> Iterator[Node]:
    attributes = [child for child in entry.children if child.is_attribute]
    for child in attributes:
        if child.name != ANY_ATTRIBUTE:
            yield from _counted(child, _declaration(child, model and model.of_child(child.name)))
            continue
        named = [_rng.name(each.name[1:], ns="") for each in attributes if each is not child]
        others = _rng.anyName(_rng("except", *named)) if named else _rng.anyName()
        yield from _counted(child, _rng.attribute(others, *_annotations(child)))


def _elements(entry: Entry, model: Model | None) -> list[Node]:
    children = entry.elements
    if [child.name for child in children] == [ANY_ELEMENT]:
        return [_rng.mixed(*_sequence(children, model))]
    patterns = []
    for _, alike in itertools.groupby(children, lambda child: model.rank_of(child.name) if model else 0):
        run = list(alike)
        if entry.is_unordered and len(run) > 1 and run[0].name != RULE:
            patterns.append(_in_any_order(run, model))
        else:
            patterns += _sequence(run, model)
    return patterns or [_rng.empty()]


def _in_any_order(entries: list[Entry], model: Model | None) -> Node:
    names = list(dict.fromkeys(each.name for each in entries))
    if ANY_ELEMENT in names:  # No two sides of an interleave may take the same element.
        return _rng.zeroOrMore(
            _rng.choice(*(_declaration(each, model and model.of_child(each.name)) for each in entries))
        )
    sides = (_sequence([each for each in entries if each.name == name], model) for name in names)
    return _rng.interleave(*(side[0] if len(side) == 1 else _rng.group(*side) for side in sides))


def _sequence(entries: list[Entry], model: Model | None) -> list[Node]:
    """A rule's dates go with it, inside its own count."""
    groups: list[tuple[Entry, list[Node]]] = []
    for entry in entries:
        declaration = _declaration(entry, model and model.of_child(entry.name))
        if groups and model and model.follows_a_rule(entry.name):
            groups[-1][1].extend(_counted(entry, declaration))
        else:
            groups.append((entry, [declaration]))
    return [pattern for head, patterns in groups for pattern in _counted(head, *patterns)]


def _text(entry: Entry, model: Model | None) -> Node:
    types = datatypes_of(model)
    if entry.values:
        kind = "boolean" if types == ["boolean"] and all(entry.values) else "token"
        options = [_rng.value(value, type=kind) for value in entry.values]
    else:
        options = [
            _rng.data(*([_rng.param(entry.pattern, name="pattern")] if entry.pattern else []), type=name)
            for name in types
        ]
        # A rule's date may be empty only if it is nil, which the outline then lists.
        if (
            model
            and model.types
            and "" in model.literals
            and ("@xsi:nil" not in model.slots or entry.child("@xsi:nil"))
        ):
            options.append(_rng.value("", type="token"))
    return options[0] if len(options) == 1 else _rng.choice(*options)
