"""One search across every collection that a caller may list."""

import asyncio

from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import may_browse
from archive.core.rights.record_kinds import UNITS, Resource
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.reads import lookups
from models.base_document import Listed
from models.storage.paging import Order, Ordering, Window
from models.values.words import search_words, sort_key
from models.vocabulary import Row


async def search(caller: Caller, text: str, first: int | None) -> list[Row]:
    """The exact identifier, then names that hold every word, then the rest; each part in the order of names."""
    tenant, text = caller.named_tenant(), text.strip()
    resources = [
        each
        for each in (*REFERENTIALS.values(), UNITS)
        if may_browse(caller, each) and (tenant is not None or each.document.scope == "platform")
    ]
    size, words = Window(Ordering(UNITS.document), first).size, search_words(text)
    found = await asyncio.gather(*(_hits(caller, each, text, size) for each in resources if text))

    def rank(hit: Row) -> tuple[bool, bool, str]:
        own = search_words(hit["Name"])
        is_named = all(any(each.startswith(word) for each in own) for word in words)
        return hit["Identifier"].lower() != text.lower(), not is_named, sort_key(hit["Name"])

    return sorted((hit for hits in found for hit in hits), key=rank)[:size]


async def _hits(caller: Caller, resource: Resource, text: str, size: int) -> list[Row]:
    document = resource.document
    assert issubclass(document, Listed)
    page = await lookups.page(caller, resource, Window(Ordering.of(document, Order.NAME), size), {}, text)
    exact = await lookups.by_key(caller, resource, [text, text.upper()], caller.view.tenant, None)
    return [
        {"Collection": document.stored_name(), "Identifier": key, "Name": document.name_of(row), "Record": row}
        for key, row in (exact | {row[document.key_field]: row for row in page.rows}).items()
    ]
