"""A retention schedule writes `10 ans` where a unit must cite a rule. These are the rules that it may mean."""

from collections.abc import Iterable, Sequence

from archive.formats.shapes.durations import length_in
from models.file_rule import FileRule
from models.storage.store import Store
from models.values.message import Message, quoted, together
from models.vocabulary import Row

_MOST_DURATIONS, _MOST_READ, _MOST_NAMED = 100, 200, 10


async def rules_lasting(store: Store, texts: Iterable[str]) -> dict[str, list[Row]]:
    """By each of `texts` that is a duration."""
    lengths = [(text, length) for text in sorted(texts) if (length := length_in(text))]
    found = {}
    for text, length in lengths[:_MOST_DURATIONS]:
        alike = [
            {"RuleDuration": duration} | ({"RuleMeasurement": measurement.value} if measurement else {})
            for duration, measurement in length.equivalents()
        ]
        found[text] = await store.find(FileRule, {"$or": alike}, limit=_MOST_READ)
    return found


def not_a_rule(text: str, path: str, rules: Sequence[Row]) -> Message:
    """`path` is where the unit has `text`, and so names a category. Which rule is meant is never guessed."""
    keys = sorted(rule["RuleId"] for rule in rules if rule["RuleType"] in path.split("."))
    if not keys:
        return Message(
            "{text} is a duration, and no rule of this category has it; create that rule, and cite its identifier",
            text=quoted(text),
        )
    return Message(
        "{text} is a duration; cite one of the rules that have it: {rules}",
        text=quoted(text),
        rules=together(map(quoted, keys[:_MOST_NAMED])),
    )
