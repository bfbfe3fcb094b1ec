"""What can be checked of the Docker files without a Docker engine."""

import re

import yaml

from masterdata.settings import PREFIX, Settings
from tests.harness.api import ROOT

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


def test_the_consoles_lock_file_holds_no_address():
    assert "://" not in (ROOT / "console" / "package-lock.json").read_text(), "remove npm's `funding` entries"
