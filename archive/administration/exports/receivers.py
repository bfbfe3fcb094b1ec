"""An export that names its receiver gives what that program takes with the same meaning, or is refused."""

import dataclasses
from enum import StrEnum

from archive.administration.exports.exporting import EXPORTS, Export
from archive.administration.exports.for_resip import resip_table
from archive.administration.exports.for_vitam import VitamFile, refuse_what_vitam_cannot_import
from archive.core.problems import Denied
from archive.referentials.declaration import Referential
from models.values.message import Message, quoted


class Receiver(StrEnum):
    VITAM_7 = "vitam7"
    VITAM_8 = "vitam8"
    RESIP = "resip"


def export_for(receiver_name: str, name: str) -> Export:
    """The export `name`, in the one form that this receiver reads. It serves one request."""
    try:
        receiver = Receiver(receiver_name.lower())
    except ValueError:
        message = Message(
            "An export is for {known}; not {asked}.", known=", ".join(Receiver), asked=quoted(receiver_name)
        )
        raise Denied(message, "BAD_USER_INPUT") from None
    what = EXPORTS.get(name)
    if what and receiver is Receiver.RESIP and name == "archive_units":
        return dataclasses.replace(what, write=resip_table)
    if what and receiver is not Receiver.RESIP and isinstance(what.resource, Referential):
        refuse_what_vitam_cannot_import(what.resource)
        file = VitamFile(what.resource, 7 if receiver is Receiver.VITAM_7 else 8)
        return dataclasses.replace(what, write=file.written)
    message = Message(
        "{name} cannot be exported for {receiver}. Vitam imports referentials, and Resip archive_units.",
        name=quoted(name),
        receiver=receiver.value,
    )
    raise Denied(message, "BAD_USER_INPUT")
