"""What a kit holds. `kit` gathers it, and `kit_page` puts it in words."""

from dataclasses import dataclass, field

from archive.profiles.outlines.reading import Reading
from archive.referentials.reads.terms import Terms
from models.operation import ProblemRow
from models.vocabulary import Row


@dataclass
class ProfileInKit:
    """Each part is None if there is none, or if the caller may not have it."""

    identifier: str | None
    notice: Row | None = None
    outline: Reading | None = None
    grammar_path: str | None = None
    package_path: str | None = None
    manifest_path: str | None = None
    errors: list[ProblemRow] = field(default_factory=list)
    """Why there is no package."""
    warnings: list[ProblemRow] = field(default_factory=list)


@dataclass
class Contents:
    contract: Row
    terms: Terms
    profiles: list[ProfileInKit] = field(default_factory=list)
    unit_profiles: dict[str, Row] = field(default_factory=dict)
    """Those that the archive profiles name. Each has the `Path` of its schema in the kit."""
    rules: dict[str, Row] = field(default_factory=dict)
    formats: dict[str, Row] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    """Of the units that the contract names."""
    files: dict[str, bytes] = field(default_factory=dict)
