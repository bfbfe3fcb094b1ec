"""Keeps the module paths and names of earlier releases importable, with a DeprecationWarning.

Each of the four packages imports this first. It stands outside them so that it can import none of them.
"""

import importlib
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    "graph.arguments": "graph.parts.arguments",
    "graph.connection": "graph.parts.connection",
    "graph.context": "graph.engine.request_context",
    "graph.enums": "graph.parts.enums",
    "graph.errors": "graph.engine.errors",
    "graph.execution": "graph.engine.pipeline",
    "graph.executor": "graph.engine.fast_path",
    "graph.fields": "graph.parts.fields",
    "graph.filters": "graph.parts.filters",
    "graph.guard": "graph.parts.guard",
    "graph.lazy": "graph.parts.lazy",
    "graph.limits": "graph.engine.limits",
    "graph.links": "graph.parts.links",
    "graph.problem": "graph.parts.problem",
    "graph.record": "graph.parts.record",
    "graph.result": "graph.parts.result",
    "graph.roots": "graph.parts.roots",
    "graph.scalars": "graph.parts.scalars",
    "masterdata.client_commands": "masterdata.commands.through_server",
    "masterdata.console": "masterdata.commands.terminal",
    "masterdata.demo": "masterdata.processes.demo",
    "masterdata.exchange": "masterdata.routes.exchange",
    "masterdata.explorer": "masterdata.pages.explorer",
    "masterdata.export_route": "masterdata.routes.export",
    "masterdata.graphql_http": "masterdata.routes.graphql_http",
    "masterdata.graphql_ws": "masterdata.routes.graphql_ws",
    "masterdata.local_server": "masterdata.processes.local_server",
    "masterdata.logs": "masterdata.monitoring.logs",
    "masterdata.maintenance": "masterdata.commands.maintenance",
    "masterdata.metrics": "masterdata.monitoring.metrics",
    "masterdata.mongod": "masterdata.processes.mongod",
    "masterdata.observed": "masterdata.monitoring.observed",
    "masterdata.server_commands": "masterdata.commands.on_database",
    "masterdata.serving": "masterdata.processes.serving",
    "masterdata.worker": "masterdata.processes.worker",
    "models.clock": "models.values.clock",
    "models.commit": "models.storage.commit",
    "models.context": "models.application_context",
    "models.criteria": "models.storage.criteria",
    "models.database": "models.storage.database",
    "models.guid": "models.values.guid",
    "models.paging": "models.storage.paging",
    "models.past": "models.storage.past",
    "models.revision": "models.storage.revision",
    "models.search": "models.storage.search",
    "models.store": "models.storage.store",
    "models.stored": "models.base_document",
    "models.view": "models.storage.view",
    "models.words": "models.values.words",
    "referentials.access": "referentials.rights.caller",
    "referentials.api_keys": "referentials.administration.api_keys",
    "referentials.base": "referentials.runtime.process_state",
    "referentials.exporting": "referentials.reads.exporting",
    "referentials.history": "referentials.reads.history",
    "referentials.journal": "referentials.reads.journal",
    "referentials.opening": "referentials.administration.opening",
    "referentials.pacing": "referentials.runtime.pacing",
    "referentials.perimeter": "referentials.rights.perimeter",
    "referentials.permissions": "referentials.rights.permissions",
    "referentials.profile_files": "referentials.editing.profile_files",
    "referentials.reading": "referentials.reads.lookups",
    "referentials.resource": "referentials.rights.record_kinds",
    "referentials.saving": "referentials.editing.edits",
    "referentials.seda_terms": "referentials.seda.terms",
    "referentials.tenants": "referentials.administration.tenants",
    "referentials.transfers.counted": "referentials.register.counted",
    "referentials.transfers.register": "referentials.register.ledger",
    "referentials.units.rules": "referentials.seda.management_rules",
    "referentials.units.saving": "referentials.units.unit_edits",
    "referentials.units.seda_shape": "referentials.seda.unit_shape",
    "referentials.validation.dates": "referentials.shapes.dates",
    "referentials.validation.free_json": "referentials.shapes.free_json",
    "referentials.validation.grammar": "referentials.seda.grammar",
    "referentials.validation.shape": "referentials.shapes.shape",
    "referentials.validation.values": "referentials.shapes.values",
    "masterdata.commands.through_server:check": "masterdata.commands.transfers",
    "models.storage.database:is_outage": "models.storage.errors",
    "models.storage.database:is_oversized": "models.storage.errors",
    "graph.parts.record:FILTER": "graph.parts.filters",
    "referentials.units.checker:as_vitam_sees_it": "referentials.units.given_metadata",
    "graph.parts.links:FROM_MEMORY": "graph.parts.fields",
    "referentials.administration.opening:log": "referentials.administration.upkeep",
    "referentials.write": "referentials.writes.staging",
    "referentials.write_path": "referentials.writes.transaction",
    "referentials.seda.datatypes": "referentials.relax_ng.datatypes",
    "referentials.seda.diagnosis": "referentials.relax_ng.diagnosis",
    "referentials.seda.matching": "referentials.relax_ng.matching",
    "referentials.seda.patterns": "referentials.relax_ng.patterns",
    "referentials.seda.relax_ng": "referentials.relax_ng.reader",
    "referentials.relax_ng.diagnosis:unit_around": "referentials.seda.findings",
    "referentials.rights.perimeter:opens_unit": "referentials.rights.unit_sight",
    "referentials.units.unit_edits:delete": "referentials.units.deleting",
    "referentials.register.ledger:record_deletion": "referentials.register.following",
    "referentials.transfers.package:Member": "referentials.transfers.containers:Entry",
    "models.ontology:label_of": "models.values.term_labels:label_of",
    "referentials.runtime.jobs:apart": "referentials.runtime.jobs:in_thread",
    "referentials.runtime.jobs:apart_if_large": "referentials.runtime.jobs:in_thread_if_large",
    "referentials.runtime.jobs:isolated": "referentials.runtime.jobs:in_process",
    "referentials.runtime.jobs:meanwhile": "referentials.runtime.jobs:in_background_thread",
    "referentials.runtime.jobs:watched": "referentials.runtime.jobs:within_time_limit",
    "referentials.runtime.jobs:weigh": "referentials.runtime.admission:count_file_bytes",
    "referentials.runtime.jobs:Busy": "referentials.runtime.admission",
    "referentials.runtime.jobs:Job": "referentials.runtime.admission",
    "referentials.runtime.jobs:Jobs": "referentials.runtime.admission",
    "referentials.runtime.jobs:RETRY_SECONDS": "referentials.runtime.admission",
    "referentials.runtime.jobs:count_file_bytes": "referentials.runtime.admission",
    "referentials.runtime.jobs:is_large": "referentials.runtime.admission",
    "referentials.runtime.pacing:paced": "referentials.runtime.pacing:sharing_the_loop",
    "graph.engine.fast_path:Reader": "graph.engine.readers",
    "graph.engine.fast_path:Step": "graph.engine.readers",
    "graph.engine.large_variables:converting_apart": "graph.engine.large_variables:converting_in_thread",
}
"""Where each module went. `module:name` is a name that left the module now called so; it may have a new name too."""


def _module(name: str) -> Any:
    return importlib.import_module(name)


def _manifest_in(source: Any) -> Any:
    return _module("referentials.transfers.package").read_package(source).manifest


def _is_misdeclared(content: bytes) -> Any:
    return _module("referentials.files.xml").XmlFile.of(content).is_misdeclared


def _event_fields() -> dict[str, str]:
    parts = _module("referentials.seda.unit_shape").EVENT
    return {part.element: name for name, part in parts.items() if part.members is None}


RETIRED: dict[str, Callable[[], object]] = {
    "models.storage.view:Entry": lambda: tuple[int, dict[str, Any], int],
    "referentials.files.xml:is_misdeclared": lambda: _is_misdeclared,
    "referentials.seda.terms:EVENT_FIELDS": _event_fields,
    "referentials.transfers.package:manifest_in": lambda: _manifest_in,
}
"""The names that the product no longer uses, each with a function that gives what it stood for."""

RETIRED_PROPERTIES: dict[str, Callable[[Any], object]] = {
    "referentials.relax_ng.slips:Slip.place": lambda slip: _module("referentials.seda.findings").place_of_slip(slip),
    "referentials.transfers.structure:Group.size": lambda group: group.size_given({}),
    "graph.engine.pipeline:Prepared.readers": lambda prepared: [prepared.reader] if prepared.is_compiled else [],
}
"""The same for `module:Class.property`, each with its getter."""

_WITH_OLD_NAMES = {old.partition(":")[0] for old in (*MOVED, *RETIRED, *RETIRED_PROPERTIES) if ":" in old}


def _warn(old: str) -> None:
    """At the line of the program that used the old name."""
    fate = f"has moved to {MOVED[old]}" if old in MOVED else "is no longer used"
    warnings.warn(f"{old} {fate}", DeprecationWarning, stacklevel=3)


class _Alias(Loader):
    """Loads a module that has moved."""

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__)
        sys.modules[module.__name__] = _module(MOVED[module.__name__])


class _WithOldNames(SourceFileLoader):
    """Loads a module as usual, then gives it back the names that it had."""

    def exec_module(self, module: ModuleType) -> None:
        def old_name(name: str) -> Any:
            old = f"{module.__name__}:{name}"
            if old not in MOVED and old not in RETIRED:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            _warn(old)
            if old in RETIRED:
                return RETIRED[old]()
            home, _, new_name = MOVED[old].partition(":")
            return getattr(_module(home), new_name or name)

        super().exec_module(module)
        vars(module)["__getattr__"] = old_name
        for old in (each for each in RETIRED_PROPERTIES if each.startswith(f"{module.__name__}:")):
            owner, name = old.partition(":")[2].split(".")
            setattr(getattr(module, owner), name, _retired_property(old))


def _retired_property(old: str) -> property:
    def get(instance: object) -> object:
        _warn(old)
        return RETIRED_PROPERTIES[old](instance)

    return property(get)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _Alias())
        if name in _WITH_OLD_NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return None


sys.meta_path.insert(0, _Finder())
