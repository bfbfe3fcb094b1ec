"""The executor that requests get: it gives the event loop back while it works out a long answer.

graphql-core runs all that is ready without a pause. Here a field, an object or an item that comes after the request's
slice of time waits for a later slice, as if its resolver were slow.
"""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any

from graphql import GraphQLObjectType, GraphQLOutputType, GraphQLResolveInfo
from graphql.execution.collect_fields import FieldDetailsList, GroupedFieldSet
from graphql.pyutils import Path, gather_with_cancel

from graph.engine.fast_path import FastExecutor
from graph.engine.request_context import RequestContext

_SHORT_LIST = 100


class PacedExecutor(FastExecutor):
    context_value: RequestContext

    def execute_fields(
        self,
        parent_type: GraphQLObjectType,
        source_value: Any,
        path: Path | None,
        grouped_field_set: GroupedFieldSet,
        position_context: Any,
    ) -> Any:
        """The root fields of a costly query run one after the other, or MongoDB's answers would all arrive at once."""
        is_serial = path is None and self.context_value.is_costly
        execute = self.execute_fields_serially if is_serial else super().execute_fields
        return execute(parent_type, source_value, path, grouped_field_set, position_context)

    def execute_field(
        self,
        parent_type: GraphQLObjectType,
        source: Any,
        field_details_list: FieldDetailsList,
        path: Path,
        position_context: Any,
    ) -> Any:
        return self._paced(super().execute_field, parent_type, source, field_details_list, path, position_context)

    def complete_value(
        self,
        return_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        """Only a row or a list may take long. Null must not wait: graphql-core checks it as soon as this returns."""
        arguments = (return_type, field_details_list, info, path, result, position_context)
        if result and type(result) in (dict, list):
            return self._paced(super().complete_value, *arguments)
        return super().complete_value(*arguments)

    async def complete_awaitable_value(
        self,
        return_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        """An async resolver starts here. One slice makes many more of them than one slice can run."""
        try:
            await self.context_value.pace.wait()
        except asyncio.CancelledError:
            if asyncio.iscoroutine(result):
                result.close()  # Or Python would warn that it was never awaited.
            raise
        return await super().complete_awaitable_value(
            return_type, field_details_list, info, path, result, position_context
        )

    def complete_iterable_value(
        self,
        item_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        items: Iterable[Any],
        position_context: Any,
    ) -> Any:
        """A long list finishes the items that it began in one slice before it begins more. That bounds its tasks."""
        if type(items) is not list or len(items) <= _SHORT_LIST:
            return super().complete_iterable_value(item_type, field_details_list, info, path, items, position_context)
        pace = self.context_value.pace
        completed: list[Any] = []

        def begin_some() -> list[int]:
            """Go on through the items until the slice is spent. Gives the ranks of those that are to be awaited."""
            begun = []
            try:
                for rank in range(len(completed), len(items)):
                    if pace.is_spent():
                        break
                    item, item_path = items[rank], path.add_key(rank, None)
                    if self.complete_list_item_value(
                        item, completed, item_type, field_details_list, info, item_path, position_context
                    ):
                        begun.append(rank)
            except Exception:
                if begun:
                    self.settle_in_background([completed[rank] for rank in begun])
                raise
            return begun

        async def complete_all() -> list[Any]:
            while len(completed) < len(items):
                await pace.wait()
                begun = begin_some()
                values = await gather_with_cancel(*(completed[rank] for rank in begun))
                for rank, value in zip(begun, values, strict=True):
                    completed[rank] = value
            return completed

        return complete_all()

    def _paced(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """What `work` gives. If the slice is spent, an awaitable of that."""
        if self.context_value.pace.is_spent():
            return self._later(work, *arguments)
        self.context_value.begin_reading()
        return work(*arguments)

    async def _later(self, work: Callable[..., Any], *arguments: Any) -> Any:
        await self.context_value.pace.wait()
        self.context_value.begin_reading()
        result = work(*arguments)
        return await result if self.is_awaitable(result) else result
