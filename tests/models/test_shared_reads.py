import asyncio

import pytest

from models.storage.shared_reads import SharedReads


@pytest.mark.parametrize(
    ("first", "turns", "expected"),
    [("ab", 0, ["ab", "c", "d"]), ("ab", 12, ["ab", "cd"]), ("a", 12, ["a", "c", "d"])],
    ids=["no gathering", "after a shared read", "after a lone caller"],
)
async def test_callers_are_gathered_only_after_a_read_that_was_shared(first, turns, expected):
    batches = []

    async def read(kind, wishes):
        batches.append("".join(wishes))
        return [wish.upper() for wish in wishes]

    reads = SharedReads(read, gathering_turns=turns)
    answers = [reads.ask("kind", wish) for wish in first]
    for wish in "cd":
        for _ in range(3):
            await asyncio.sleep(0)
        answers.append(reads.ask("kind", wish))
    assert "".join(await asyncio.gather(*answers)) == f"{first}cd".upper()
    assert batches == expected
