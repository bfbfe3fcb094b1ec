"""Search by the beginnings of words."""

import asyncio

from models.base_document import KEYS, Stored
from models.storage.criteria import NOTHING, all_of, starting
from models.storage.store import Store
from models.values.words import search_words
from models.vocabulary import Query

_WORDS = f"{KEYS}.words"
_COMMON_COUNT = 300
"""A test that this many records pass is common, and is not counted further."""
_MOST_COUNTED = 8


async def matching(store: Store, document: type[Stored], text: str) -> Query:
    """The condition on records that have, for each word of `text`, a word that begins with it."""
    longest_first = sorted(search_words(text), key=len, reverse=True)
    tests: list[Query] = [{"$elemMatch": starting(word)} for word in longest_first]
    return await passing_each(store, document, _WORDS, tests) if tests else NOTHING


async def passing_each(store: Store, document: type[Stored], field: str, tests: list[Query]) -> Query:
    """The condition on records whose list in `field` passes each of some tests.

    MongoDB scans the field's index for one of them, and guesses poorly which. So only the test that the fewest pass is
    written in a form that an index can serve. The others are written as a double negation, which none can.
    """
    if len(tests) == 1:
        return {field: tests[0]}
    counted = tests[:_MOST_COUNTED]
    counts = await asyncio.gather(*(store.count(document, {field: test}, limit=_COMMON_COUNT) for test in counted))
    rarest = tests[counts.index(min(counts))]
    fails_no_other = [{field: {"$not": test}} for test in tests if test is not rarest]
    return all_of({field: rarest}, {"$nor": fails_no_other})
