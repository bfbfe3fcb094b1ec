"""Whether two grammars are the same, but for how they are written.

It compares their patterns part for part. So it may take two equal grammars for different, and never the reverse.
"""

from archive.formats.files.xml import local_name
from archive.formats.relax_ng.datatypes import collapsed
from archive.formats.relax_ng.patterns import Attribute, Kind, Named, Pattern, Value, Written, in_sequence, leaves_in
from archive.formats.relax_ng.reader import RNG

_SAME_AS = {"token": "string", "normalizedString": "string", "ID": "NCName", "IDREF": "NCName"}
"""Without facets, these take the same texts. That ids are unique is for SEDA to check."""


def are_alike(one: Pattern, other: Pattern) -> bool:
    return _Comparison().same(one, other)


class _Comparison:
    def __init__(self) -> None:
        self._verdicts: dict[tuple[Pattern, Pattern], bool] = {}

    def same(self, one: Pattern, other: Pattern) -> bool:
        if (one, other) not in self._verdicts:
            self._verdicts[one, other] = True  # For a pair that holds itself.
            self._verdicts[one, other] = self._compare(one, other)
        return self._verdicts[one, other]

    def _compare(self, one: Pattern, other: Pattern) -> bool:
        if type(one) is not type(other) or one.kind is not other.kind:
            return False
        if isinstance(one, Named) and isinstance(other, Named):
            return _names(one) == _names(other) and self._same_contents(one.content, other.content)
        if isinstance(one, Value) and isinstance(other, Value):
            return _meaning(one) is not None and _meaning(one) == _meaning(other)
        if one.kind is Kind.CHOICE:
            return self._same_in_any_order(list(one.parts), list(other.parts))
        return self._same_in_order(
            *(in_sequence(each) if each.kind is Kind.GROUP else list(each.parts) for each in (one, other))
        )

    def _same_contents(self, one: Pattern, other: Pattern) -> bool:
        (attributes, rest), (other_attributes, other_rest) = _split(one), _split(other)
        are_any_text = _is_any_text(rest) and _is_any_text(other_rest)
        return self._same_in_any_order(attributes, other_attributes) and (
            are_any_text or self._same_in_order(rest, other_rest)
        )

    def _same_in_order(self, ones: list[Pattern], others: list[Pattern]) -> bool:
        return len(ones) == len(others) and all(map(self.same, ones, others))

    def _same_in_any_order(self, ones: list[Pattern], others: list[Pattern]) -> bool:
        if all(isinstance(each, Value) and _meaning(each) for each in (*ones, *others)):  # A list may be long.
            return {_meaning(each) for each in ones} == {_meaning(each) for each in others}
        return all(any(self.same(one, other) for other in others) for one in ones) and all(
            any(self.same(one, other) for one in ones) for other in others
        )


def _split(content: Pattern) -> tuple[list[Pattern], list[Pattern]]:
    """The parts that are attributes, whose order means nothing, and the others."""
    parts = [part for part in in_sequence(content) if part.kind is not Kind.EMPTY]
    attributes = [part for part in parts if all(isinstance(leaf, Attribute) for leaf in leaves_in(part))]
    return attributes, [part for part in parts if part not in attributes]


def _is_any_text(parts: list[Pattern]) -> bool:
    return len(parts) == 1 and all(isinstance(leaf, Value) and not leaf.accepts for leaf in leaves_in(parts[0]))


def _meaning(value: Pattern) -> Written | None:
    """None if it is not known."""
    assert isinstance(value, Value)
    if value.accepts is None:
        return Written("string")
    if (written := value.written) is None or written.facets:
        return written
    if written.literal is None:
        return Written(_SAME_AS.get(written.datatype, written.datatype))
    return written if written.datatype == "string" else written._replace(literal=collapsed(written.literal))


def _names(leaf: Named) -> object:
    """Its tags; or for a wildcard, its class of names as it is written."""
    if leaf.tags:
        return set(leaf.tags)
    name_class = next(leaf.source.iterchildren(f"{RNG}*"))
    return [
        (local_name(each), (each.text or "").strip(), each.xpath("string(ancestor-or-self::*[@ns][1]/@ns)"), len(each))
        for each in name_class.iter(f"{RNG}*")
    ]
