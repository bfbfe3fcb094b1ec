"""Every referential, and what uses each."""

from archive.core.rights.perimeter import UNDER_CONTRACT
from archive.core.rights.record_kinds import API_KEYS, REGISTER_DETAILS, REGISTER_SUMMARIES, TENANTS, UNITS, Resource
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.contexts import CONTEXTS
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.management_contracts import MANAGEMENT_CONTRACTS
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.collections.security_profiles import SECURITY_PROFILES
from archive.referentials.declaration import Referential
from archive.referentials.validation.usage import Use
from models.archive_unit import CITED_RULES
from models.vocabulary import Collection

REFERENTIALS: dict[Collection, Referential] = {
    referential.collection: referential
    for referential in (
        ACCESS_CONTRACTS, AGENCIES, ARCHIVE_UNIT_PROFILES, CONTEXTS, FILE_FORMATS, FILE_RULES, INGEST_CONTRACTS,
        MANAGEMENT_CONTRACTS, ONTOLOGY, PROFILES, SECURITY_PROFILES,
    )
}  # fmt: skip

VERSIONED: dict[str, Resource] = {
    resource.document.stored_name(): resource
    for resource in (*REFERENTIALS.values(), UNITS, REGISTER_DETAILS, REGISTER_SUMMARIES, API_KEYS, TENANTS)
}
"""All that has a history, by the name that changes and journal entries give it."""

# Uses that are not among a referential's declared references.
_OTHER_USES: dict[Resource, list[Use]] = {
    AGENCIES: [
        Use(UNITS, "OriginatingAgency", "USED_AU"),
        Use(REGISTER_DETAILS, "OriginatingAgency"),
        Use(REGISTER_DETAILS, "SubmissionAgency"),
    ],
    FILE_RULES: [Use(UNITS, CITED_RULES)],
    ONTOLOGY: [Use(ARCHIVE_UNIT_PROFILES, "Fields")],
    CONTEXTS: [Use(API_KEYS, "Context")],
    UNITS: [Use(UNITS, "ParentIds")],
}


def uses_of(resource: Resource) -> list[Use]:
    declared = [
        Use(user, reference.field, "USED_CONTRACT" if resource is AGENCIES else "IN_USE")
        for user in REFERENTIALS.values()
        for reference in user.references
        if reference.target is resource
    ]
    return declared + _OTHER_USES.get(resource, [])


def collection_of(stored_name: str) -> Collection | None:
    resource = VERSIONED.get(stored_name)
    return resource.collection if isinstance(resource, Referential) else None


def quoted_by(resource: Resource) -> list[Resource]:
    """The kinds of record that a problem of `resource` may name, beyond what its author sent."""
    users = [use.user for use in uses_of(resource) if use.user not in UNDER_CONTRACT]
    is_removable = isinstance(resource, Referential) and (resource.whole_list or resource.delete_event)
    return [resource, *(users if is_removable else ()), *([ONTOLOGY] if resource is ARCHIVE_UNIT_PROFILES else ())]
