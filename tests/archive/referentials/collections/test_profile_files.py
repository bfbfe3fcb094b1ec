import base64
import hashlib
import re

import pytest

from tests.harness.api import EXAMPLES, Name, accepted, faults, notice

RNG = (EXAMPLES / "demo" / "dossiers_agents.rng").read_bytes()
XS = 'xmlns="http://www.w3.org/2001/XMLSchema"'
XSD = f'<schema {XS}><element name="é" type="string"/></schema>'
GRAMMAR = '<grammar xmlns="http://relaxng.org/ns/structure/1.0">{}</grammar>'
FILE = "path version file { size sha512 text base64 }"


@pytest.fixture
async def api(api):
    await api.load(
        "PROFILES", [notice("RNG", Format="RNG"), notice("XSD", Format="XSD"), notice("../a b", Format="XSD")]
    )
    return api


async def test_a_file_sets_the_path_and_is_read_back_to_the_byte(api):
    dry = accepted(await api.attach("RNG", RNG, f"records {{ {FILE} }}", dryRun=True))
    assert await api.get("profile", FILE, identifier="RNG") == {"path": None, "version": 0, "file": None}
    assert accepted(await api.attach("RNG", RNG, expectedVersion=0))["code"] == "STP_IMPORT_PROFILE_FILE.OK"
    profile = await api.get("profile", FILE, identifier="RNG")
    assert re.fullmatch(rf"{api.tenant}_profile_RNG_\d{{8}}_\d{{6}}\.rng", profile["path"])
    expected = {
        "size": len(RNG),
        "sha512": hashlib.sha512(RNG).hexdigest(),
        "text": RNG.decode(),
        "base64": base64.b64encode(RNG).decode(),
    }
    assert profile["file"] == dry["records"][0]["file"] == expected


async def test_an_old_version_keeps_its_own_file(api):
    for content in (XSD.encode("utf-16"), XSD.replace("é", "b"), XSD.replace("é", "b")):
        accepted(await api.attach("XSD", content))
    assert (await api.get("profile", "file { text }", identifier="XSD", version=1))["file"]["text"] == XSD
    assert await api.get("profile", "version", identifier="XSD") == {"version": 2}


async def test_a_path_holds_nothing_harmful_of_the_identifier(api):
    [record] = accepted(await api.attach("../a b", XSD, "records { path }"))["records"]
    assert record["path"].startswith(f"{api.tenant}_profile____a_b_2")


async def test_changing_the_format_detaches_the_file_with_a_warning(api):
    accepted(await api.attach("XSD", XSD))
    result = await api.mutate(
        "updateProfile", "records { path file { size } }", identifier="XSD", patch={"format": Name("RNG")}
    )
    assert (result["records"], faults(result, "field", kind="warnings")) == ([{"path": None, "file": None}], ["Format"])


@pytest.mark.parametrize(
    ("profile", "content", "cause"),
    [
        ("RNG", XSD, "this file is XSD"),
        ("XSD", RNG, "this file is RNG"),
        ("XSD", "<a>", "not well formed"),
        ("XSD", "", "not well formed"),
        ("XSD", XSD.replace("string", "absent"), "does not compile"),
        ("RNG", GRAMMAR.format('<start><ref name="absent"/></start>'), "does not compile"),
        ("XSD", f'<!DOCTYPE schema [<!ENTITY a "b">]>{XSD}', "entities are never expanded"),
        ("XSD", f'<!-- é --><!DOCTYPE schema [<!ENTITY a "b">]>{XSD}'.encode("utf-16"), "entities are never expanded"),
    ],
)
async def test_a_file_must_compile_in_the_profiles_format(api, profile, content, cause):
    [(reason, message)] = faults(await api.attach(profile, content), "reason", "message")
    assert (reason, cause in message) == ("MALFORMED_FILE", True), message


@pytest.mark.parametrize(
    ("profile", "template", "part"),
    [
        ("XSD", f'<schema {XS}><include schemaLocation="{{}}"/></schema>', XSD),
        ("XSD", f'<schema {XS}><redefine schemaLocation="{{}}"/></schema>', XSD),
        ("RNG", GRAMMAR.format('<include href="{}"/>'), RNG.decode()),
        ("RNG", GRAMMAR.format('<start><externalRef href="{}"/></start>'), RNG.decode()),
    ],
    ids=["include", "redefine", "rng include", "externalRef"],
)
async def test_a_file_that_would_compile_by_reading_another_is_refused(api, tmp_path, profile, template, part):
    (tmp_path / "part").write_text(part)
    [message] = faults(await api.attach(profile, template.format(tmp_path / "part")), "message")
    assert "no other file is ever read" in message


async def test_an_xsd_may_import_the_xml_and_xlink_namespaces(api):
    imports = (
        '<import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="http://www.w3.org/2001/xml.xsd"/>'
        '<import namespace="http://www.w3.org/1999/xlink"/>'
    )
    attributes = '<attribute ref="xml:lang"/><attribute ref="l:href" xmlns:l="http://www.w3.org/1999/xlink"/>'
    content = f"""<schema {XS} targetNamespace="fr:gouv:culture:archivesdefrance:seda:v2.1">{imports}
        <element name="ArchiveTransfer"><complexType>{attributes}</complexType></element></schema>"""
    assert set(faults(accepted(await api.attach("XSD", content)), "reason", kind="warnings")) == {"NOT_CONFORMING"}


async def test_a_profile_for_another_version_of_seda_is_a_warning(api):
    [message] = faults(accepted(await api.attach("RNG", RNG)), "message", kind="warnings")
    assert 'there is no archive unit profile "AUP-DOSSIER-AGENT"' in message
    [message] = faults(accepted(await api.attach("RNG", RNG.replace(b"v2.2", b"v1.0"))), "message", kind="warnings")
    assert "not for a transfer in SEDA 2.1, 2.2, 2.3" in message
