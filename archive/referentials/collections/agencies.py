"""Agencies."""

from archive.core.problems import PLAIN, Event
from archive.formats.files.table_records import read_table_records
from archive.formats.shapes.shape import shape_of
from archive.referentials.declaration import Referential
from models.agency import Agency
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Collection

# Vitam changes agencies by import alone, so editing one is the same event.
_IMPORT = Event(
    "IMPORT_AGENCIES",
    {
        Reason.EMPTY_REQUIRED_FIELD: "STP_IMPORT_AGENCIES_MISSING_INFORMATIONS.KO",
        Reason.IDENTIFIER_DUPLICATION: "STP_IMPORT_AGENCIES_ID_DUPLICATION.KO",
        Reason.MALFORMED_FILE: PLAIN,
        Reason.IN_USE: "DELETION",
    },
)

AGENCIES = Referential(
    collection=Collection.AGENCIES,
    document=Agency,
    noun=Message("agency"),
    import_event=_IMPORT,
    update_event=_IMPORT,
    delete_event=_IMPORT,
    backup_event="BACKUP_AGENCIES",
    list_permission="agencies:read",
    read_permission="agencies:id:read",
    create_permission="agencies:create",
    update_permission="agencies:create",
    check_permission="agenciesfile:check",
    read_file=read_table_records,
    whole_list=True,
    newer_fields=tuple(shape_of(Agency).fields.keys() - {"Identifier", "Name", "Description"}),
    unique_name=True,
    warns_when_used=True,
)
