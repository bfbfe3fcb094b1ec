"""A wheel, and an install from a git URL, serve outside the checkout."""

import os
import shutil
import sys
import zipfile

import pytest

from tests.harness.api import ROOT
from tests.harness.processes import UV, Server, succeed

pytestmark = pytest.mark.slow


@pytest.fixture
def source(tmp_path):
    """A repository of the files that git would keep, as they are now."""
    source = tmp_path / "source"
    for name in succeed("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    for arguments in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test"],
    ):
        succeed("git", *arguments, cwd=source)
    return source


def wheel_of(source, **environment):
    succeed(UV, "build", "--wheel", "--python", sys.executable, cwd=source, env=os.environ | environment)
    return next((source / "dist").glob("*.whl"))


@pytest.mark.parametrize("origin", ["wheel", "git"])
async def test_an_install_serves_the_demo_and_the_explorer(source, tmp_path, origin):
    environment = tmp_path / "environment"
    succeed(UV, "venv", "--python", sys.executable, environment)
    package = wheel_of(source) if origin == "wheel" else f"git+{source.as_uri()}"
    succeed(UV, "pip", "install", "--python", environment, "-c", ROOT / "requirements" / "base.txt", package)
    shutil.rmtree(source)
    with Server(tmp_path / "data", "--demo", command=str(environment / "bin" / "masterdata"), cwd=tmp_path) as server:
        async with server.api() as api:
            assert await api.get("ingestContracts", "totalCount") == {"totalCount": 3}
            assert 'src="explorer/vendor/graphiql.js"' in (await api.http.get("/graphql")).text
            assert (await api.http.get("/explorer/vendor/graphiql.js")).status_code == 200


def test_the_wheel_is_built_even_if_npm_gives_nothing(source, tmp_path):
    wheel = wheel_of(source, npm_config_offline="true", npm_config_cache=str(tmp_path / "empty"))
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert ("masterdata/pages/explorer/page.html" in names, [name for name in names if "vendor" in name]) == (True, [])
