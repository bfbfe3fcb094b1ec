"""Arguments that many fields take."""

import base64
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import strawberry

from archive.core.problems import Malformed
from archive.core.runtime.admission import count_file_bytes
from graph.parts.scalars import DateTime, Upload
from models.storage.paging import DEFAULT_PAGE, LARGEST_PAGE, Order
from models.values.message import Message

F = TypeVar("F", bound=Callable[..., Any])


def about(description: str, name: str | None = None) -> Any:
    return strawberry.argument(description=description, name=name)


First = Annotated[int | None, about(f"How many, from the start: {DEFAULT_PAGE} by default, {LARGEST_PAGE:,} at most.")]
After = Annotated[str | None, about("Start after this cursor.")]
Last = Annotated[int | None, about("How many, from the end, instead of `first`.")]
Before = Annotated[str | None, about("End before this cursor.")]
Search = Annotated[
    str | None, about("Beginnings of words of the identifier, name or description, whatever their case and accents.")
]
OrderBy = Annotated[Order, about("The order of the list.")]
Version = Annotated[int | None, about("Read this version of the record.")]
AsOf = Annotated[DateTime | None, about("Read the record, and its links, as they were at this instant.")]
DryRun = Annotated[bool, about("Make every check and give the same answer, but store nothing.")]
ExpectedVersion = Annotated[int | None, about("Refuse with VERSION_CONFLICT unless the record is at this version.")]


def typed(**types: Any) -> Callable[[F], F]:
    """Give a shared resolver the argument types of one collection."""

    def retype(resolver: F) -> F:
        resolver.__annotations__ |= types
        return resolver

    return retype


@strawberry.input(one_of=True, description="A file, in one of three ways.")
class FileInput:
    text: str | None = strawberry.field(default=strawberry.UNSET, description="Its text.")
    base64: str | None = strawberry.field(default=strawberry.UNSET, description="Its bytes, in base64.")
    upload: Upload | None = strawberry.field(default=strawberry.UNSET, description="A part of a multipart request.")

    def content(self) -> bytes:
        count_file_bytes(len(self.text or self.base64 or self.upload or ""))
        if isinstance(self.text, str):
            return self.text.encode()
        if not isinstance(self.base64, str):
            return self.upload or b""
        try:
            return base64.b64decode("".join(self.base64.split()), validate=True)
        except ValueError:
            raise Malformed(Message("the file is not valid base64")) from None
