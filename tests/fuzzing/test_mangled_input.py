"""A short, seeded run of the fuzzing targets. `make fuzz` runs them at length."""

import random

import pytest

from tests.fuzzing.targets import TARGETS
from tests.harness.seeded import cases


@pytest.mark.seeded
@pytest.mark.parametrize("name", TARGETS)
def test_a_reader_gives_a_result_or_a_refusal_whatever_the_bytes(name):
    target, samples = TARGETS[name]
    chance = random.Random(name)
    for _ in range(cases(150)):
        content = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 3)):
            start, source = (chance.randrange(len(content) + 1) for _ in range(2))
            content[start : start + chance.randint(0, 6)] = chance.choice(
                [chance.randbytes(1), content[source : source + 8], b""]
            )
        target(bytes(content))
