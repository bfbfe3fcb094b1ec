"""How many cases a seeded test draws: a few in `make test`, and all of them in `make test-slow`.

A test that asks here has the mark `seeded`, which makes it part of both suites.
To run one in full, set ALL_CASES=1.
"""

import os

_QUICK_SHARE = 4


def cases(in_full):
    return in_full if os.environ.get("ALL_CASES") else max(1, in_full // _QUICK_SHARE)
