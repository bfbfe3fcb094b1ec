"""The part of a backup that leads up to an operation or a date."""

from pathlib import Path

from archive.core.backup.chain import Chain, Link, Progress
from archive.core.backup.checkpoint import summaries_in
from models.storage.database import Unusable
from models.storage.revision import before_next_platform_write
from models.values.message import Message
from models.vocabulary import PLATFORM, Row


def read_until(path: Path, operation: str | None, date: str | None, progress: Progress) -> Chain:
    """From the newest checkpoint before the point, or from the first write. The operation itself is included."""
    earliest = None
    for start in (*summaries_in(path), None):
        chain = Chain.read_from(path, start, progress)
        if start and not chain.checkpoint:
            continue
        lasts = chain.checkpoint.summary["Covers"].values() if chain.checkpoint else []
        reached: Row = max(lasts, key=lambda last: last["Date"], default={"Date": "", "Operation": ""})
        begins = min(reached["Date"], chain.checkpoint.summary["Date"]) if chain.checkpoint else ""
        target = next((link for link in chain.links if link.operation["_id"] == operation), None)
        if target:
            date = target.operation["Date"]
        elif operation == reached["Operation"]:
            date = reached["Date"]
        elif operation in chain.refusals:
            date = chain.refusals[operation]["Date"]
        if date and (target or begins <= date) and _cut(chain, date, target, is_newest=earliest is None):
            return chain
        earliest = begins if chain.checkpoint else earliest
    what = (
        Message("the operation {operation}", operation=operation)
        if operation
        else Message("the writes up to {date}Z", date=date)
    )
    since = Message(" Its oldest checkpoint reaches {earliest}Z.", earliest=earliest) if earliest else ""
    raise Unusable(
        Message("{path} does not hold {what}, or lacks a write before that.{since}", path=path, what=what, since=since)
    )


def _cut(chain: Chain, date: str, target: Link | None, *, is_newest: bool) -> bool:
    """Keep what leads up to the point. False if something may be missing on the way there."""
    links = {link.backup["FileName"]: link for link in chain.links}
    intact: set[str] = set()
    for name, link in links.items():
        if all(chain.is_covered(each) or each in intact for each in link.previous):
            intact.add(name)

    # In each scope, the write with the latest date up to the point; positions give what came before it.
    heads: dict[int, Link] = {}
    for link in sorted(links.values(), key=lambda link: link.operation["Date"]):
        if link.operation["Date"] <= date and not (target and _is_after(link, target)):
            heads[link.heading["Scope"]] = link
    if target:
        heads[target.heading["Scope"]] = target
    waiting, kept = [link.backup["FileName"] for link in heads.values()], set()
    while waiting:
        if (name := waiting.pop()) not in kept and not chain.is_covered(name):
            if name not in intact:
                return False
            kept.add(name)
            waiting += links[name].previous
    # Damage does not matter past the point, which an intact write there shows.
    is_shown_whole = target is not None or bool(intact - kept) or (is_newest and not chain.faults)
    if not is_shown_whole or not (kept or chain.checkpoint):
        return False
    chain.keep_only(kept, date)
    return True


def _is_after(link: Link, target: Link) -> bool:
    position = target.operation["Position"]
    is_other_tenant = PLATFORM != target.heading["Scope"] != link.heading["Scope"]
    return bool(link.operation["Position"] > (before_next_platform_write(position) if is_other_tenant else position))
