"""Each private name of a dependency that the product uses, and why. Such a dependency has an upper bound.

A private name may change in any release. One is used only where nothing public gives the right behaviour, or where it
gains 5% or more. Before raising a bound in pyproject.toml, read that dependency's rows against its new source.
"""

import ast
import importlib
import inspect
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.harness.api import ROOT

PRIVATE_NAMES = {
    "graphql-core": {
        "graphql.execution": "The fast path and the pacing of long answers extend Executor, which is not stable.",
        "graphql.execution.collect_fields": "An Executor's methods take its types; the fast path collects root fields.",
        "graphql.execution.values": "The fast path holds coerced variables as the Executor does.",
        "graphql.pyutils": "An Executor's methods take a Path, and cancel sibling fields by gather_with_cancel.",
        "graphql.type.directives": "The directive that turns off error propagation is exported nowhere else.",
    },
    "lxml": {
        "_Element": "The class of every element, for annotations.",
    },
    "starlette": {
        "starlette.formparsers": "The exception of a malformed upload, which is the client's fault.",
    },
    "strawberry-graphql": {
        "_schema": "The graphql-core schema, which our engine validates against and executes.",
        "_send_result_stream": "A subscription that fails midway must end in `error`, or no client subscribes again.",
        "_handle_pre_execution_error": "Sends that `error`.",
        "strawberry.execution": "The test for an awaitable that Strawberry itself gives to the Executor.",
        "strawberry.file_uploads.utils": "Puts uploaded files in the variables, as Strawberry's own views do.",
        "strawberry.schema.schema_converter": "The key that leads from a graphql-core field to Strawberry's.",
        "strawberry.schema.validation_rules.one_of": "The rule for @oneOf that Strawberry adds when it validates.",
        "strawberry.subscriptions.protocols.graphql_transport_ws.handlers": "The class of `_send_result_stream`.",
        "strawberry.types.arguments": "Converts arguments once, or in a thread if they are large.",
        "strawberry.types.base": "Lists the fields of an input, to map them to stored names.",
        "strawberry.types.execution": "The results that the WebSocket handler expects of a schema.",
        "strawberry.types.field": "The class of a field, extended to read a stored row.",
        "strawberry.utils.str_converters": "A problem's path must spell a field as the schema does.",
    },
    "uvicorn": {
        "uvicorn.protocols.http.httptools_impl": "uvicorn drops the body of a request that offers `Upgrade: h2c`.",
        "_get_upgrade": "Tells that offer from a WebSocket.",
        "_should_upgrade": "Keeps uvicorn from starting such a request before its head is parsed again.",
        "_unset_keepalive_if_required": "Called by the `data_received` that ours replaces.",
        "uvicorn.supervisors": "Runs workers on a socket that is bound already, and tells when one cannot start.",
    },
}
"""By dependency: the attributes and methods that begin with an underscore, and the modules that it does not document.

Of Python itself, which `requires-python` bounds, the product uses `TarFile.members`: emptying that list keeps the
memory of reading a TAR constant.
"""

DOCUMENTED_MODULES = {
    "beanie": {"operators", "exceptions"},
    "graphql": set(),
    "starlette": {"applications", "datastructures", "exceptions", "middleware.cors", "middleware.gzip", "requests"}
    | {"responses", "routing", "staticfiles", "types", "websockets"},
    "strawberry": {"annotation", "asgi", "dataloader", "exceptions", "extensions", "schema.config", "subscriptions"},
    "uvicorn": set(),
}
"""These packages mark no module as private, so any other module of theirs counts as one."""

PRODUCT = ("masterdata", "graph", "archive", "models")
NAMED_TUPLE_METHODS = {"_asdict", "_fields", "_make", "_replace"}


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in NAMED_TUPLE_METHODS


def is_ours(module_name):
    return module_name.partition(".")[0] in PRODUCT


def imports_in(tree):
    """Each module, with the names that are taken from it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module, [alias.name for alias in node.names]


def private_imports(tree):
    for module, names in imports_in(tree):
        if is_ours(module):
            continue
        package, _, inside = module.partition(".")
        is_undocumented = inside and package in DOCUMENTED_MODULES and inside not in DOCUMENTED_MODULES[package]
        if is_undocumented or any(map(is_private, module.split("."))):
            yield module
        yield from filter(is_private, names)


def defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self":
            yield node.attr


def private_attributes(tree, defined_in_product):
    """Those of `self` that the product defines nowhere, and those of other objects that this file does not define."""
    defined_here = set(defined_in(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and is_private(node.attr):
            is_inherited = ast.unparse(node.value) in ("self", "cls", "super()")
            if node.attr not in (defined_in_product if is_inherited else defined_here):
                yield node.attr


def private_overrides(module):
    for _, own_class in inspect.getmembers(module, inspect.isclass):
        if own_class.__module__ != module.__name__:
            continue
        foreign_bases = [base for base in own_class.__mro__ if not is_ours(base.__module__)]
        for name, member in vars(own_class).items():
            if is_private(name) and inspect.isroutine(member) and any(name in vars(base) for base in foreign_bases):
                yield name


@pytest.fixture(scope="module")
def used():
    """Each private name, with a module that uses it."""
    trees = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
        for package in PRODUCT
        for path in (ROOT / package).rglob("*.py")
    }
    defined_in_product = {name for tree in trees.values() for name in defined_in(tree)}
    found = {}
    for module, tree in trees.items():
        names = [*private_imports(tree), *private_attributes(tree, defined_in_product)]
        if not module.endswith("__main__"):
            names += private_overrides(importlib.import_module(module))
        found |= dict.fromkeys(names, module)
    return found


def test_the_list_holds_each_private_name_that_is_used_and_no_other(used):
    listed = {name for names in PRIVATE_NAMES.values() for name in names}
    assert {name: module for name, module in used.items() if name not in listed} == {}
    assert listed - used.keys() == set()


@pytest.mark.parametrize("dependency", PRIVATE_NAMES)
def test_a_dependency_whose_private_names_are_used_has_an_upper_bound(dependency):
    declared = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    [requirement] = [each for each in declared if each.name == dependency]
    assert {"<", "=="} & {bound.operator for bound in requirement.specifier}
