"""The names that the product no longer uses, and what each stood for."""

import functools
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any


def _manifest_in(source: Any) -> Any:
    return resolve_name("archive.holdings.transfers.package:read_package")(source).manifest


def _is_misdeclared(content: bytes) -> Any:
    return resolve_name("archive.formats.files.xml:XmlFile").of(content).is_misdeclared


def _event_fields() -> dict[str, str]:
    parts = resolve_name("archive.formats.seda.unit_shape:EVENT")
    return {part.element: name for name, part in parts.items() if part.members is None}


def _place_of_slip(slip: object) -> object:
    return resolve_name("archive.formats.seda.findings:place_of_slip")(slip)


def _whole_query(executor: Any) -> object:
    """The reader checks the query's cost by itself, so `check_cost` is not called."""

    def whole_query(check_cost: object) -> object:
        if executor.compiler.query_reader is None:
            return None
        schema, operation = executor.schema, executor.operation
        definitions = (operation, *executor.fragment_definitions.values())
        document = resolve_name("graphql:DocumentNode")(definitions=definitions)
        survey = resolve_name("graph.engine.limits:Survey")(schema, document)
        cost = survey.cost(operation)
        compile_query = resolve_name("graph.engine.fast_path:CompiledQuery")
        return compile_query(schema, document, operation, cost, survey.switches).answer

    return whole_query


def _base() -> type:
    """Its constructor did not take the protection of units."""

    def construct(self: Any, database: object, backups: object, storage_strategies: object) -> None:
        protection = resolve_name("archive.holdings.protection.for_the_core:UNIT_PROTECTION")
        opened_base.__init__(self, database, backups, storage_strategies, protection)

    opened_base = resolve_name("archive.core.runtime.process_state:OpenedBase")
    return type("Base", (opened_base,), {"__init__": construct})


RETIRED: dict[str, Callable[[], object]] = {
    "models.storage.view:Entry": lambda: tuple[int, dict[str, Any], int],
    "archive.formats.files.xml:is_misdeclared": lambda: _is_misdeclared,
    "archive.core.runtime.process_state:Base": functools.cache(_base),
    "archive.formats.seda.terms:EVENT_FIELDS": _event_fields,
    "archive.holdings.transfers.package:manifest_in": lambda: _manifest_in,
}
"""By `module:name`, with the module's path of today: a function that gives the name's value."""

RETIRED_PROPERTIES: dict[str, Callable[[Any], object]] = {
    "archive.formats.relax_ng.slips:Slip.place": _place_of_slip,
    "archive.holdings.transfers.structure:Group.size": lambda group: group.size_given({}),
    "graph.engine.fast_path:FastExecutor.whole_query": _whole_query,
    "graph.engine.pipeline:Prepared.is_compiled": lambda prepared: True,
    "graph.engine.pipeline:Prepared.plans": lambda prepared: {},
    "graph.engine.pipeline:Prepared.reader": lambda prepared: prepared.compiled.answer,
    "graph.engine.pipeline:Prepared.readers": lambda prepared: [prepared.compiled.answer],
}
"""The same for `module:Class.property`, each with its getter."""
