"""The text of each element of a sample: the first that the profile, SEDA, the ontology and a unit profile all take."""

import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from archive.formats.files.xml import Element as Node
from archive.formats.files.xml import is_xml_text, local_name
from archive.formats.relax_ng.matching import Matcher
from archive.formats.relax_ng.patterns import Pattern, Value, Written, leaves_in
from archive.formats.seda.slots import Model
from archive.formats.seda.term_values import typed_text
from archive.holdings.transfers.package import ALGORITHMS
from archive.profiles.outlines.texts import datatypes_of, seda_takes
from archive.profiles.samples import examples
from archive.profiles.samples.demands import Demands
from archive.profiles.samples.facts import Facts
from archive.profiles.samples.specimens import PLAIN_TEXT, SPECIMENS, Specimen
from models.vocabulary import Usage

AGENCIES = ("OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier")
_PARTIES = ("ArchivalAgency", "TransferringAgency", "OriginatingAgency", "SubmissionAgency")
_PREFIXES = {"ArchiveUnit": "unite", "DataObjectGroup": "groupe", "BinaryDataObject": "objet"}
_LAST_RESORTS = (examples.WORD, "1", examples.DAY, examples.INSTANT, "false", "fr", "")


@dataclass
class Values:
    facts: Facts
    matcher: Matcher
    puid: str = PLAIN_TEXT
    """The format of the object that is being written."""
    lacking: set[str] = field(default_factory=set)
    """The elements that should name a record, where the facts have none of that kind."""
    _numbers: dict[str, Iterator[int]] = field(default_factory=dict)

    @property
    def specimen(self) -> Specimen:
        return SPECIMENS.get(self.puid, SPECIMENS[PLAIN_TEXT])

    def numbered(self, prefix: str) -> str:
        return f"{prefix}-{next(self._numbers.setdefault(prefix, itertools.count(1)))}"

    def choose(
        self, node: Node, name: str, content: Pattern, model: Model | None, demands: Demands, first: Iterable[str] = ()
    ) -> str:
        """For the node itself, or for its attribute of that `name`. The profile comes before all else."""
        written = [
            leaf.written for leaf in sorted(leaves_in(content), key=lambda each: each.rank) if isinstance(leaf, Value)
        ]
        fixed = [each.literal for each in written if each and each.literal is not None]
        real = [*first, *self._meant(node, name)]
        candidates: list[str] = [
            *real, *demands.examples(), *fixed, *(model.values if model else ()),
            *(text for each in datatypes_of(model) for text in examples.of_datatype(Written(each))),
            *(text for each in written if each for text in examples.of_datatype(each)), *_LAST_RESORTS,
        ]  # fmt: skip
        tests: list[Callable[[str], bool]] = [
            lambda text: is_xml_text(text) and self._profile_takes(content, node, text),
            lambda text: seda_takes(model, text.strip()),
            lambda text: self._ontology_takes(name, text),
            demands.takes,
        ]
        distinct = list(dict.fromkeys(candidates))
        for count in range(len(tests), 0, -1):
            for text in distinct:
                if all(test(text) for test in tests[:count]):
                    if (
                        name in (*AGENCIES, "Rule", "RefNonRuleId", "SystemId", "ArchiveUnitProfile")
                        and not real
                        and text not in fixed
                    ):
                        self.lacking.add(name)
                    return text
        return examples.WORD

    def _profile_takes(self, content: Pattern, node: Node, text: str) -> bool:
        return self.matcher.after_text(content, node, text).nullable or (not text and content.nullable)

    def _ontology_takes(self, name: str, text: str) -> bool:
        try:
            typed_text(name, text, self.facts.term_types.get(name))
        except ValueError:
            return False
        return True

    def _meant(self, node: Node, name: str) -> list[str]:
        """What an element of that name had best say."""
        facts, file, parent = self.facts, self.specimen, node.getparent()
        above = "" if parent is None else local_name(parent)
        match name:
            case "@id" | "@xml:id" | "DataObjectGroupId":
                return [self.numbered(_PREFIXES.get(local_name(node), "id"))]
            case "MessageIdentifier":
                return [f"EXEMPLE-{facts.contract}"]
            case "ArchivalAgreement" | "ArchivalProfile":
                return list(filter(None, [facts.contract if name == "ArchivalAgreement" else facts.profile]))
            case _ if name in AGENCIES or (name == "Identifier" and above in _PARTIES):
                return facts.agencies
            case "Rule" | "RefNonRuleId":
                used = {each.text for each in node.itersiblings(preceding=True)}
                return sorted(facts.rules.get(above, ()), key=used.__contains__)
            case "ArchiveUnitProfile":
                return list(facts.schemas)
            case "ClassificationLevel":
                return facts.levels
            case "SystemId" if above == "UpdateOperation":
                return list(filter(None, [facts.parent]))
            case "Title":
                return [self.numbered(examples.WORD).replace("-", " ")]
            case "StartTime" | "EndTime" if above == "Segment":
                return ["00:00:00" if name == "StartTime" else "00:01:00"]
            case "@xml:lang":
                return ["fr"]
            case "DataObjectVersion":
                used = {each.text for each in next(node.iterancestors("{*}DataObjectGroup"), node).iter(str(node.tag))}
                usages = (
                    [Usage.PhysicalMaster]
                    if above == "PhysicalDataObject"
                    else [each for each in Usage if each is not Usage.PhysicalMaster]
                )
                return [
                    text for each in usages for text in (f"{each}_1", str(each)) if not {f"{each}_1", str(each)} & used
                ]
            case "Uri":
                return [f"content/{self.numbered('fichier')}.{file.extension}"]
            case "@algorithm":
                return list(reversed(ALGORITHMS))
            case "MessageDigest" | "SignedObjectDigest":
                return [
                    hashlib.new(
                        ALGORITHMS.get(node.get("algorithm", ""), "sha512"), file.content, usedforsecurity=False
                    ).hexdigest()
                ]
        of_a_file = {
            "Size": str(len(file.content)), "FormatId": self.puid, "Filename": f"exemple.{file.extension}",
            **({"FormatLitteral": file.name, "MimeType": file.media_type} if self.puid in SPECIMENS else {}),
        }  # fmt: skip
        return [of_a_file[name]] if name in of_a_file else []
