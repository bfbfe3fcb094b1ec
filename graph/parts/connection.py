"""Pages of a list."""

from typing import Any, Generic, TypeVar

import strawberry

from archive.referentials.reads.lookups import Page
from graph.parts.fields import AWAITED, RESOLVER_WEIGHT, WEIGHT, computed, stored
from models.vocabulary import Row

T = TypeVar("T")


@strawberry.type(description="Where a page stands in its list.")
class PageInfo:
    has_next_page: bool = stored("HasNextPage", "Whether more follows.")
    has_previous_page: bool = stored("HasPreviousPage", "Whether more comes before.")
    start_cursor: str | None = stored("StartCursor", "The cursor of the first item, for `before`.")
    end_cursor: str | None = stored("EndCursor", "The cursor of the last item, for `after`.")


@strawberry.type(description="An item of a list, with its cursor.")
class Edge(Generic[T]):
    cursor: str = stored("Cursor", "Marks the item's place, for `after` or `before`.")
    node: T = stored("Node", "The item.")


def _edges(root: Row) -> Any:
    page: Page = root["Page"]
    return [{"Cursor": page.window.ordering.cursor(row), "Node": row} for row in page.rows]


async def _total_count(root: Row) -> Any:
    return await root["Page"].count()


@strawberry.type(description="A page of a list.")
class Connection(Generic[T]):
    nodes: list[T] = stored("Nodes", "The items of the page.")
    edges: list[Edge[T]] = computed(_edges, "The items, each with its cursor.", lambda root, context: _edges(root))
    page_info: PageInfo = stored("PageInfo", "How to go on.")
    total_count: int = strawberry.field(
        resolver=_total_count,
        description="How many items the whole list holds.",
        metadata={AWAITED: _total_count, WEIGHT: RESOLVER_WEIGHT},
    )


def connection(page: Page) -> Row:
    return {"Nodes": page.rows, "PageInfo": page.info, "Page": page}
