"""What a write is told of the rules that it loosens: a refusal, or warnings and their impact."""

from archive.core import limits
from archive.core.rights.perimeter import may_browse
from archive.core.rights.record_kinds import UNITS
from archive.core.writes.results import ImpactRow, impact
from archive.core.writes.staging import Write
from archive.holdings.protection.effects import Effects
from archive.holdings.retention.loosening import Loosening, Way
from models.access_contract import AccessContractRow
from models.operation import Reason
from models.values.message import Message, plural, quoted, together

_MOST_NAMED = 10


def refuse_beyond_the_contract(write: Write, effects: Effects, contract: AccessContractRow) -> None:
    """It says what would happen to hidden units, but neither which they are, how many, nor by which of their rules."""
    name = quoted(contract["Identifier"])
    for way in _in_order(effects.of_hidden_units):
        message = Message("{loosening} that access contract {name} does not show", loosening=_OF_HIDDEN[way], name=name)
        write.report.error(Reason.NOT_ALLOWED, message, code=write.report.event.failure(way.name))
    # A unit's inherited rules name these holds to anyone who is shown it.
    if holds := sorted(effects.shed_holds_of_hidden_units)[:_MOST_NAMED]:
        message = plural(
            "this would set aside the hold {holds}, declared by a unit that access contract {name} does not show",
            "this would set aside the holds {holds}, declared by units that access contract {name} does not show",
            count=len(holds),
            holds=together(map(quoted, holds)),
            name=name,
        )
        write.report.error(Reason.NOT_ALLOWED, message, code=write.report.event.failure(Way.HOLD_LIFTED.name))


def refuse_for_lack_of_a_contract(write: Write) -> None:
    message = Message(
        "this would loosen the rules of archive units; name an access contract that shows them, in the "
        "X-Access-Contract-Id header"
    )
    write.report.error(Reason.NOT_ALLOWED, message)


def warn_of_loosening(write: Write, effects: Effects) -> list[ImpactRow]:
    """Return the same as items of the receipt's `Impact`, with examples, if the caller may list units."""
    impacts = []
    for loosening in sorted(effects.loosened, key=lambda each: (each.way.value, each.rule_id))[: limits.PROBLEMS]:
        affected = effects.loosened[loosening]
        message = _in_words(loosening, affected.count)
        write.report.warn(Reason.IN_USE, message, code=f"{write.report.event.name}.{loosening.way.name}.WARNING")
        impacts.append(impact(UNITS, affected.count, affected.examples, message))
    return impacts if may_browse(write.caller, UNITS) else []


def _in_order(loosenings: set[Loosening]) -> list[Way]:
    return sorted({each.way for each in loosenings}, key=lambda way: way.value)


_OF_HIDDEN = {
    Way.HOLD_LIFTED: Message("this would lift a hold from archives"),
    Way.HOLD_SHORTENED: Message("this would shorten a hold on archives"),
    Way.HOLD_ALLOWS_MOVES: Message("this would allow the moving of held archives"),
    Way.MOVED_DESPITE_HOLD: Message("this would move, against their hold, archives"),
    Way.DUE_SOONER: Message("this would bring forward the elimination of archives"),
    Way.OPENED_SOONER: Message("this would bring forward the opening of archives"),
}


def _in_words(loosening: Loosening, count: int) -> Message:
    rule = quoted(loosening.rule_id)
    match loosening.way:
        case Way.HOLD_LIFTED:
            return plural(
                "the hold {rule} is lifted from {count} archive unit",
                "the hold {rule} is lifted from {count:,} archive units",
                count=count,
                rule=rule,
            )
        case Way.HOLD_SHORTENED:
            return plural(
                "the hold {rule} ends sooner for {count} archive unit",
                "the hold {rule} ends sooner for {count:,} archive units",
                count=count,
                rule=rule,
            )
        case Way.HOLD_ALLOWS_MOVES:
            return plural(
                "the hold {rule} no longer forbids moving {count} archive unit",
                "the hold {rule} no longer forbids moving {count:,} archive units",
                count=count,
                rule=rule,
            )
        case Way.MOVED_DESPITE_HOLD:
            return plural(
                "{count} archive unit comes along, although the hold {rule} forbids moving it",
                "{count:,} archive units come along, although the hold {rule} forbids moving them",
                count=count,
                rule=rule,
            )
        case Way.DUE_SOONER:
            return plural(
                "{count} archive unit is due for elimination sooner than it was (rule {rule})",
                "{count:,} archive units are due for elimination sooner than they were (rule {rule})",
                count=count,
                rule=rule,
            )
        case Way.OPENED_SOONER:
            return plural(
                "{count} archive unit is open under a rule filter sooner than it was (rule {rule})",
                "{count:,} archive units are open under a rule filter sooner than they were (rule {rule})",
                count=count,
                rule=rule,
            )
