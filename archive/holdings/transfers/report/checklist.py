"""What a report says was checked, and what was not."""

from typing import NamedTuple

from archive.holdings.transfers.report.examination import CheckPart
from models.values.message import Message

_NO_FILES = Message("the manifest came without its files")
_STOPPED = Message("the check could not go that far")
_NEVER = Message("this check never looks at them")


class _Words(NamedTuple):
    what: Message
    why_not: Message = _STOPPED
    """Why a check that went to its end did not make this step."""


_STEPS = {
    CheckPart.PACKAGE: _Words(Message("The package (paths, missing or surplus files)"), _NO_FILES),
    CheckPart.SEDA: _Words(Message("The manifest, against SEDA as Vitam reads it")),
    CheckPart.PUBLISHED_SEDA: _Words(
        Message("The manifest, against SEDA as it is published"), Message("it has too many errors already")
    ),
    CheckPart.HEADER: _Words(Message("The agencies, and the ingest contract")),
    CheckPart.ARCHIVE_PROFILE: _Words(
        Message("The manifest, against its archive profile"), Message("it names none, or one that cannot be used")
    ),
    CheckPart.OBJECTS: _Words(Message("Links between units; the usages, versions and metadata of objects")),
    CheckPart.CONTRACT_TERMS: _Words(
        Message("What the ingest contract asks of objects, formats and attachments"),
        Message("the contract cannot be used"),
    ),
    CheckPart.DIGESTS: _Words(Message("The digest and size of every file"), Message("some were not given")),
    CheckPart.FORMATS: _Words(Message("The real format of every file"), Message("some could not be looked for")),
    CheckPart.CLASSIFICATION: _Words(Message("Levels of classification"), Message("the archive lists none")),
    CheckPart.UNITS: _Words(Message("Each unit (values, unit profile, rules)")),
}
_LEFT_TO_THE_ARCHIVE = Message("Viruses and signatures")


def checked(made: set[CheckPart]) -> list[Message]:
    return [words.what for step, words in _STEPS.items() if step in made]


def not_checked(made: set[CheckPart]) -> list[Message]:
    """Each with its reason."""

    def why_not(step: CheckPart) -> Message:
        if CheckPart.UNITS not in made:  # It is the last.
            return _STOPPED
        return (
            _NO_FILES
            if step in (CheckPart.DIGESTS, CheckPart.FORMATS) and CheckPart.PACKAGE not in made
            else _STEPS[step].why_not
        )

    lacking = [(words.what, why_not(step)) for step, words in _STEPS.items() if step not in made]
    return [Message("{what}: {why}", what=what, why=why) for what, why in (*lacking, (_LEFT_TO_THE_ARCHIVE, _NEVER))]
