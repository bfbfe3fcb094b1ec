"""Every module of each release still imports, with its names, and its functions take the same arguments."""

import ast
import importlib
import inspect
import subprocess
import sys
import warnings

import pytest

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


def test_a_program_that_knows_only_the_old_package_gets_todays_modules_and_loads_none_twice():
    program = """
import sys
import referentials.writes.guard
from referentials import limits
from referentials.languages import translate
from referentials.units import drafting
import archive.core.limits, archive.holdings.protection.guard
assert (referentials.writes.guard, limits) == (archive.holdings.protection.guard, archive.core.limits)
assert translate.__module__ == "archive.core.languages"
assert drafting.__name__ == "archive.profiles.unit_profiles.drafting"
assert all(each.__name__.startswith("archive") for each in sys.modules.values() if "/archive/" in str(each))
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_product_itself_takes_no_old_path():
    program = """
import importlib, pkgutil, masterdata_old_paths.finder
masterdata_old_paths.finder.MODULES.clear(), masterdata_old_paths.finder.PACKAGES.clear()
for name in ("masterdata", "graph", "archive", "models"):
    for found in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
        found.name.endswith("__main__") or importlib.import_module(found.name)
"""
    result = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


async def test_a_base_that_is_built_as_in_a_release_still_protects_units(site):
    with pytest.warns(DeprecationWarning):
        from referentials.runtime.process_state import Base
    assert Base(site.base.database, site.base.backups, []).protection is site.base.protection


def test_a_name_that_was_changed_or_retired_still_works_and_warns():
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        jobs, package, structure = (
            importlib.import_module(f"referentials.{name}")
            for name in ("runtime.jobs", "transfers.package", "transfers.structure")
        )
    with pytest.warns(DeprecationWarning, match="jobs:apart has moved to archive.core.runtime.jobs:in_thread"):
        assert jobs.apart is jobs.in_thread
    with pytest.warns(DeprecationWarning, match="manifest_in is no longer used"):
        assert package.manifest_in(zipped({"manifest.xml": "<a/>"})) == b"<a/>"
    with pytest.warns(DeprecationWarning, match="Group.size is no longer used"):
        assert structure.Group().size == 0


def test_a_printable_page_that_is_built_as_in_a_release_still_has_its_style():
    with pytest.warns(DeprecationWarning):
        sys.modules.pop("referentials.transfers.report.printable", None)
        from referentials.transfers.report.printable import PrintablePage

    class Letter(PrintablePage):
        def text(self):
            return self._document("Title", "", self._element("p", "<b>"))

    page = Letter("en", str).text()
    assert "<p>&lt;b&gt;</p>" in page and "@media print" in page
