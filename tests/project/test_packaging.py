"""A wheel, and an install from a git URL, serve outside the checkout."""

import re
import zipfile

import pytest

from tests.harness.packages import install, repository_in, wheel_of
from tests.harness.processes import Server

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("origin", ["wheel", "git"])
async def test_an_install_serves_the_demo_the_console_and_the_explorer(request, tmp_path, origin):
    if origin == "wheel":
        command = request.getfixturevalue("from_wheel")
    else:
        command = install(f"git+{repository_in(tmp_path).as_uri()}", tmp_path)
    with Server(tmp_path / "data", "--demo", command=command, cwd=tmp_path) as server:
        async with server.api() as api:
            assert await api.get("ingestContracts", "totalCount") == {"totalCount": 4}
            assert 'src="explorer/vendor/graphiql.js"' in (await api.http.get("/graphql")).text
            [script] = re.findall(r'src="\./(assets/.*?)"', (await api.http.get("/console/")).text)
            for path in ("/explorer/vendor/graphiql.js", f"/console/{script}"):
                assert (await api.http.get(path)).status_code == 200


def test_the_wheel_is_built_even_if_npm_gives_nothing(tmp_path):
    wheel = wheel_of(repository_in(tmp_path), npm_config_offline="true", npm_config_cache=str(tmp_path / "empty"))
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {
        "archive/formats/pages/printable.css",
        "archive/formats/pages/printable.html",
        "archive/formats/pages/tables.html",
        "archive/holdings/transfers/report/page.html",
        "archive/profiles/kits/kit_page.html",
        "masterdata/pages/console/not_built.html",
        "masterdata/pages/explorer/page.html",
    } <= set(names)
    assert [name for name in names if "vendor" in name or "console/static" in name] == []
