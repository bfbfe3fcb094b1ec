"""Every module of each release still imports, with its names, and its functions take the same arguments."""

import ast
import importlib
import inspect
import subprocess
import sys
import warnings

import pytest

from referentials.runtime import jobs
from referentials.transfers import package, structure
from tests.harness.manifests import zipped
from tests.releases.released import RELEASES, files_of

PACKAGES = ("masterdata/", "graph/", "referentials/", "models/")
FUNCTION = (ast.FunctionDef, ast.AsyncFunctionDef)


def modules_of(release):
    for path, content in files_of(release).items():
        if path.startswith(PACKAGES) and path.endswith(".py"):
            yield path.removesuffix(".py").removesuffix("/__init__").replace("/", "."), ast.parse(content)


def defined_in(node):
    """Public names, each with its definition. Of a class, the methods."""
    for child in node.body:
        if isinstance(child, (*FUNCTION, ast.ClassDef)):
            names = [child.name]
        elif isinstance(child, ast.Assign | ast.AnnAssign) and isinstance(node, ast.Module):
            targets = child.targets if isinstance(child, ast.Assign) else [child.target]
            names = [each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)]
        else:
            continue
        yield from ((name, child) for name in names if name == "__init__" or not name.startswith("_"))


def takes_the_same_calls(function, released):
    positional = [each.arg for each in (*released.posonlyargs, *released.args)]
    if inspect.ismethod(function):  # A class method, which is bound already.
        del positional[0]
    named = [each.arg for each in released.kwonlyargs]
    required = positional[: len(positional) - len(released.defaults)]
    required += [name for name, default in zip(named, released.kw_defaults, strict=True) if default is None]
    signature = inspect.signature(function)
    try:
        unnamed = len(released.posonlyargs)
        signature.bind(*required[:unnamed], **dict.fromkeys(required[unnamed:]))
        bound = signature.bind(*positional, **{name: name for name in named})
    except TypeError:
        return False
    return all(name == value for name, value in bound.arguments.items())


def broken(holder, node, prefix):
    for name, definition in defined_in(node):
        path, today = f"{prefix}.{name}", getattr(holder, name, None)
        if not hasattr(holder, name):
            yield path
        elif isinstance(definition, ast.ClassDef):
            yield from broken(today, definition, path)
        elif isinstance(definition, FUNCTION) and callable(today) and not takes_the_same_calls(today, definition.args):
            yield f"{path}()"


@pytest.mark.parametrize("release", RELEASES)
def test_its_python_names_still_work(release):
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        found = [
            each for name, tree in modules_of(release) for each in broken(importlib.import_module(name), tree, name)
        ]
    assert found == []


def test_an_old_path_gives_the_same_module_and_warns_its_importer():
    program = "import models.store, models.storage.store as new; assert models.store is new"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "<string>:1: DeprecationWarning: models.store has moved to models.storage.store" in result.stderr


def test_a_name_that_was_changed_or_retired_still_works_and_warns():
    with pytest.warns(DeprecationWarning, match="jobs:apart has moved to referentials.runtime.jobs:in_thread"):
        assert jobs.apart is jobs.in_thread
    with pytest.warns(DeprecationWarning, match="manifest_in is no longer used"):
        assert package.manifest_in(zipped({"manifest.xml": "<a/>"})) == b"<a/>"
    with pytest.warns(DeprecationWarning, match="Group.size is no longer used"):
        assert structure.Group().size == 0
