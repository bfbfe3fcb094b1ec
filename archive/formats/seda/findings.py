"""A slip of a manifest as a report takes it: with the archive unit that it lies in."""

import functools
import itertools
from collections.abc import Iterable

from archive.core import limits
from archive.core.problems import Place
from archive.formats.files.xml import Element as Node
from archive.formats.relax_ng.slips import Slip
from models.values.message import Message, element_name, public

Finding = tuple[Place, str, Message]
"""Where, the name of the element or attribute, and the message."""

MOST_FINDINGS = limits.TRANSFER_PROBLEMS + 1
"""One more than a report keeps, so that it knows when its count is not whole."""


def at_most(findings: Iterable[Finding]) -> list[Finding]:
    return list(itertools.islice(findings, MOST_FINDINGS))


def unit_around(node: Node) -> str | None:
    """The id of the ArchiveUnit that is this element, or that holds it most closely."""
    unit = node if str(node.tag).endswith("}ArchiveUnit") else next(node.iterancestors("{*}ArchiveUnit"), None)
    return None if unit is None else unit.get("id")


def place_of_slip(slip: Slip) -> Place:
    return Place(line=slip.line, unit=unit_around(slip.node))


def finding_of(slip: Slip) -> Finding:
    if slip.kind != "early":
        return place_of_slip(slip), slip.field, slip.message
    return place_of_slip(slip), slip.field, _too_early(slip.field, slip.hint)


@functools.lru_cache(maxsize=256)
def _too_early(name: str, hint: Message) -> Message:
    return Message(
        "found {found} among SEDA's own elements; any other goes after them all{hint}",
        found=public(element_name(name)),
        hint=hint,
    )
