"""Search by the beginnings of words."""

import asyncio

from models.base_document import KEYS, Stored
from models.storage.criteria import NOTHING, all_of, starting
from models.storage.store import Store
from models.values.words import search_words
from models.vocabulary import Row

_WORDS = f"{KEYS}.words"
_COMMON_COUNT = 300
"""A word that this many records have is common, and is not counted further."""
_MOST_WORDS_COUNTED = 8


async def matching(store: Store, document: type[Stored], text: str) -> Row:
    """The condition on records that have, for each word of `text`, a word that begins with it.

    MongoDB scans the index for one of the words, and guesses poorly which. So only the rarest word is written in a form
    that an index can serve. The others are written as a double negation, "does not lack it", which none can.
    """
    longest_first = sorted(search_words(text), key=len, reverse=True)
    tests = [{"$elemMatch": starting(word)} for word in longest_first]
    if not tests:
        return NOTHING
    if len(tests) == 1:
        return {_WORDS: tests[0]}
    rarest = tests.pop(await _index_of_rarest(store, document, tests[:_MOST_WORDS_COUNTED]))
    lacks_no_other = {"$nor": [{_WORDS: {"$not": test}} for test in tests]}
    return all_of({_WORDS: rarest}, lacks_no_other)


async def _index_of_rarest(store: Store, document: type[Stored], tests: list[Row]) -> int:
    """Which of these tests on words the fewest records pass. Among equals, the first."""
    counts = await asyncio.gather(*(store.count(document, {_WORDS: test}, limit=_COMMON_COUNT) for test in tests))
    return counts.index(min(counts))
