"""Python's garbage collector, tuned for a program that imports much and makes few cycles."""

import gc


def collect_rarely() -> None:
    """Call this before the large imports: with the default thresholds, collecting is a good part of their time.

    Rows form no cycles, and each full collection during the import of a large file would stall every request.
    """
    gc.set_threshold(20_000, 20, 100)
