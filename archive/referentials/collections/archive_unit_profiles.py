"""Archive unit profiles."""

from archive.core.problems import PLAIN, Event, suggestion
from archive.core.runtime.jobs import in_process
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.json_records import read_json_records
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.declaration import PLAIN_UPDATES, Batch, Draft, Referential
from archive.referentials.validation.control_schema import InvalidSchema, compiled
from archive.referentials.validation.schema_advice import SEDA_NAMES, Advice, advice_on
from archive.referentials.validation.schema_fields import Leaf, is_exempt, leaves
from models.archive_unit import DECLARED_PROFILE, ArchiveUnit
from models.archive_unit_profile import ArchiveUnitProfile
from models.file_rule import FileRule
from models.ontology import OntologyTerm
from models.operation import Reason
from models.values.message import Message, either, quoted
from models.vocabulary import Collection, Row

_SCHEMA = "ControlSchema"
_Analysis = tuple[dict[str, Leaf], list[Message], Advice]


async def _check_schemas(batch: Batch) -> None:
    terms: dict[str, Row] | None = None
    analyses: dict[str, _Analysis | InvalidSchema] = {}
    async for draft in sharing_the_loop(batch.drafts):
        if "Description" not in draft.row and draft.changes("Description"):
            batch.report.warn(
                Reason.EMPTY_REQUIRED_FIELD, Message("the profile has no description"), draft.at, "Description"
            )
        if _SCHEMA not in draft.row or not draft.changes(_SCHEMA):
            continue
        if draft.before and await batch.write.store.first(ArchiveUnit, {DECLARED_PROFILE: draft.before["Identifier"]}):
            message = Message(
                "the schema is frozen, since an archive unit declares this profile; create a new profile instead"
            )
            batch.report.error(Reason.IN_USE, message, draft.at, _SCHEMA)
            continue
        text = draft.row[_SCHEMA]
        if text not in analyses:
            analyses[text] = await in_process(_analyse, text)
        if isinstance(analysis := analyses[text], InvalidSchema):
            for cause in analysis.causes:
                batch.report.error(
                    Reason.INVALID_JSON_SCHEMA, Message("not a valid schema: {cause}", cause=cause), draft.at, _SCHEMA
                )
            continue
        found, remarks, advice = analysis
        draft.row["Fields"] = list(found)
        for remark in remarks:
            batch.report.warn(Reason.IGNORED_INPUT, remark, draft.at, _SCHEMA)
        if terms is None:
            terms = {term["Identifier"]: term async for term in batch.write.store.stream(OntologyTerm)}
        _check_ontology(batch, draft, found, advice, terms)
        for remark in advice.remarks:
            batch.report.warn(Reason.NOT_CONFORMING, remark, draft.at, _SCHEMA)
        rules = await batch.write.store.by_key(FileRule, advice.rules)
        for key, category in advice.rules.items():
            if rules.get(key, {}).get("RuleType") != category:
                batch.report.warn(
                    Reason.UNKNOWN_REFERENCE,
                    Message("there is no {category} {key}", category=category, key=quoted(key)),
                    draft.at,
                    _SCHEMA,
                )


def _analyse(text: str) -> _Analysis | InvalidSchema:
    try:
        schema = compiled(text)
    except InvalidSchema as fault:
        return fault
    return leaves(schema), schema.remarks, advice_on(schema)


def _check_ontology(batch: Batch, draft: Draft, found: dict[str, Leaf], advice: Advice, terms: dict[str, Row]) -> None:
    may_cite = batch.write.caller.may_list(ONTOLOGY)
    # Vitam does not look these up, so an unknown one is only a warning.
    for name, leaf in (dict.fromkeys(sorted(advice.required), Leaf()) | found).items():
        if is_exempt(name) or (name not in terms and (name in SEDA_NAMES or name in advice.languages)):
            continue
        if name not in terms:
            complain = batch.report.error if leaf.seen_by_vitam else batch.report.warn
            message = Message("the ontology has no term {name}; add it as an EXTERNAL term first", name=quoted(name))
            complain(
                Reason.UNKNOWN_REFERENCE,
                Message("{fault}{hint}", fault=message, hint=suggestion(name, terms if may_cite else ())),
                draft.at,
                _SCHEMA,
            )
        elif leaf.is_at_odds_with(terms[name]["Type"]):
            actual = terms[name]["Type"] if may_cite else Message("of another type")
            message = Message(
                "{name} is {actual} in the ontology, but {types} here",
                name=quoted(name),
                actual=actual,
                types=either(sorted(leaf.types)),
            )
            batch.report.warn(Reason.INVALID_VALUE, message, draft.at, _SCHEMA)


ARCHIVE_UNIT_PROFILES = Referential(
    collection=Collection.ARCHIVE_UNIT_PROFILES,
    document=ArchiveUnitProfile,
    noun=Message("archive unit profile"),
    import_event=Event(
        "IMPORT_ARCHIVEUNITPROFILE",
        {
            Reason.INVALID_VALUE: PLAIN,
            Reason.UNKNOWN_REFERENCE: PLAIN,
            (Reason.INVALID_VALUE, _SCHEMA): "INVALID_JSON_SCHEMA",
        },
    ),
    update_event=Event(
        "UPDATE_ARCHIVEUNITPROFILE",
        {
            **PLAIN_UPDATES,
            **dict.fromkeys((Reason.INVALID_JSON_SCHEMA, Reason.UNKNOWN_REFERENCE, Reason.IN_USE), PLAIN),
            Reason.NOT_FOUND: "AUP_NOT_FOUND",
        },
    ),
    backup_event="BACKUP_ARCHIVEUNITPROFILE",
    list_permission="archiveunitprofiles:read",
    read_permission="archiveunitprofiles:id:read:json",
    create_permission="archiveunitprofiles:create:json",
    update_permission="archiveunitprofiles:id:update:json",
    read_file=read_json_records,
    own_rules=_check_schemas,
    is_rehearsed=True,
)
