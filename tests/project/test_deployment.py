"""What can be checked of the Docker files without a Docker engine."""

import re
import tomllib

import pytest
import yaml

from masterdata.settings import PREFIX, Settings
from tests.harness.api import ROOT
from tests.harness.docker import Image, is_admitted
from tests.harness.packages import project_files
from tests.harness.processes import Server, replica_set, succeed

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_every_secret_must_be_given():
    for service in COMPOSE["services"].values():
        for name, value in service["environment"].items():
            assert not re.search("PASSWORD|KEY|URL", name) or re.search(r"\$\{\w+:\?", value), name


def test_the_files_name_only_settings_that_exist():
    named = set(re.findall(rf"{PREFIX}(\w+)", DOCKERFILE + str(COMPOSE)))
    assert {"MONGO_URL", "HOST"} <= named <= {name.upper() for name in Settings.model_fields}


def test_the_server_is_not_root_and_mongodb_is_not_published():
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    assert "ports" not in COMPOSE["services"]["mongo"]
    mounted = {volume.partition(":")[0] for service in COMPOSE["services"].values() for volume in service["volumes"]}
    assert mounted == set(COMPOSE["volumes"])


def test_the_image_of_mongodb_can_be_chosen():
    assert COMPOSE["services"]["mongo"]["image"] == "${MONGO_IMAGE:-mongo:7.0}"


def test_the_build_gets_every_file_of_the_wheel_and_no_secret():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [name for name in project_files() if name.startswith((*wheel["only-include"], *wheel["force-include"]))]
    unwanted = [".env", "data/admin.key", "console/node_modules/react/index.js"]
    assert [name for name in needed + unwanted if is_admitted(name)] == needed


@pytest.mark.slow
async def test_the_dockerfiles_steps_give_a_healthy_server_with_its_console(tmp_path):
    image = Image(tmp_path)
    with replica_set(tmp_path / "mongo") as (mongo_url, _):
        server = Server(image.environment["MASTERDATA_DATA"], cwd=image.root, **image.environment)
        server.command = [*image.command, "--host", "127.0.0.1", "--port", str(server.port), "--mongo-url", mongo_url]
        with server:
            health_check = [part.replace(f":{image.port}/", f":{server.port}/") for part in image.health_check]
            assert server.url in health_check[-1]
            succeed(*health_check, env=server.environment | {"no_proxy": "*"})
            async with server.api() as api:
                await api.load("AGENCIES", "Identifier,Name\nA,Un")
                [script] = re.findall(r'src="\./(assets/.*?)"', (await api.http.get("/console/")).text)
                for path in (f"/console/{script}", "/explorer/vendor/graphiql.js"):
                    response = await api.http.get(path)
                    assert (response.status_code, "javascript" in response.headers["content-type"]) == (200, True)
    assert list((image.root / "data" / "backup").glob("0_Agenc*"))


def test_the_consoles_lock_file_holds_no_address():
    assert "://" not in (ROOT / "console" / "package-lock.json").read_text(), "remove npm's `funding` entries"
