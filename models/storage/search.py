"""Search by the beginnings of words."""

import asyncio

from models.base_document import KEYS, Stored
from models.storage.criteria import NOTHING, all_of, starting
from models.storage.store import Store
from models.values.words import search_words
from models.vocabulary import Row

_WORDS = f"{KEYS}.words"
_COMMON = 300
_MOST_PROBED = 8


async def matching(store: Store, document: type[Stored], text: str) -> Row:
    """MongoDB scans the index for one word, and guesses poorly which: so it is shown only the rarest."""
    tests = [{"$elemMatch": starting(word)} for word in sorted(search_words(text), key=len, reverse=True)]
    if len(tests) > 1:
        probes = (store.count(document, {_WORDS: test}, limit=_COMMON) for test in tests[:_MOST_PROBED])
        counts = await asyncio.gather(*probes)
        tests.insert(0, tests.pop(counts.index(min(counts))))
    if not tests:
        return NOTHING
    # No index serves a negation, so the others are written as "not lacking it".
    return all_of({_WORDS: tests[0]}, {"$nor": [{_WORDS: {"$not": test}} for test in tests[1:]]} if tests[1:] else None)
