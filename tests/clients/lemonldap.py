"""Debian's LemonLDAP::NG portal, on loopback, with its demonstration accounts. `.ci/run` lists the packages."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path

import httpx
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.harness.processes import eventually

PORTAL = Path("/usr/share/lemonldap-ng/portal")
LOGIN, NAME, GROUP = "dwho", "Doctor Who", "timelords"
"""A demonstration account, whose password is its login."""

_APPLICATION = f"""
use Lemonldap::NG::Portal::Main;
use Plack::App::File;
use Plack::App::URLMap;

my $site = Plack::App::URLMap->new;
$site->map('/' => Lemonldap::NG::Portal::Main->run({{}}));
$site->map('/static' => Plack::App::File->new(root => '{PORTAL}/htdocs/static')->to_app);
$site->map('/javascript' => Plack::App::File->new(root => '/usr/share/javascript')->to_app);
$site->to_app;
"""


def _signing_key():
    key, pem = rsa.generate_private_key(65537, 2048), serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption())
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    return {"oidcServicePrivateKeySig": private.decode(), "oidcServicePublicKeySig": public.decode()}


def _sessions(setting, folder):
    folder.mkdir()
    options = {"Directory": str(folder), "LockDirectory": str(folder)}
    options["generateModule"] = "Lemonldap::NG::Common::Apache::Session::Generate::SHA256"
    return {setting: "Apache::Session::File", f"{setting}Options": options}


def _configuration(folder, url, clients):
    """What it leaves out has LemonLDAP's default."""
    return {
        "cfgNum": 1,
        "cfgDate": 1,
        "portal": f"{url}/",
        "domain": "127.0.0.1",
        "key": os.urandom(16).hex(),
        "authentication": "Demo",
        "userDB": "Same",
        "passwordDB": "Null",
        "registerDB": "Null",
        "whatToTrace": "uid",
        "locationRules": {},
        "localSessionStorage": "",
        **_sessions("globalStorage", folder / "sessions"),
        **_sessions("persistentStorage", folder / "accounts"),
        **_signing_key(),
        "issuerDBOpenIDConnectActivation": 1,
        "oidcServiceIgnoreScopeForClaims": 1,
        "oidcRPMetaDataExportedVars": {client: {"name": "cn", "groups": "groups"} for client in clients},
        "oidcRPMetaDataOptions": {
            client: {f"oidcRPMetaDataOptions{name}": value for name, value in {"ClientID": client, **options}.items()}
            for client, options in clients.items()
        },
    }


def end_sessions(folder):
    """The portal in that folder forgets who signed in, and their refresh tokens."""
    for session in (folder / "sessions").iterdir():
        session.unlink()


@contextlib.contextmanager
def portal(folder, port, clients):
    """`clients` gives each client's options by its id, without their prefix `oidcRPMetaDataOptions`."""
    assert PORTAL.exists(), "install the packages that .ci/run lists"
    url, log = f"http://127.0.0.1:{port}", folder / "portal.log"
    (folder / "lmConf-1.json").write_text(json.dumps(_configuration(folder, url, clients)))
    (folder / "portal.psgi").write_text(_APPLICATION)
    (folder / "portal.ini").write_text(
        f"[configuration]\ntype=File\ndirName={folder}\n"
        f"[portal]\ntemplateDir={PORTAL}/templates\nstaticPrefix=/static\nlanguages=en\n"
        "[all]\nlogger=Lemonldap::NG::Common::Logger::Std\nlogLevel=notice\n"
    )

    def answers():
        assert process.poll() is None, log.read_text()
        with contextlib.suppress(httpx.TransportError):
            return httpx.get(f"{url}/.well-known/openid-configuration", trust_env=False)

    # A worker is held by each connection that a browser opens ahead of need.
    command = ["starman", "--listen", f"127.0.0.1:{port}", "--workers", "8", "--disable-keepalive"]
    command += ["--preload-app", "portal.psgi"]
    options = {"cwd": folder, "env": os.environ | {"LLNG_DEFAULTCONFFILE": str(folder / "portal.ini")}}
    with log.open("w") as output, subprocess.Popen(command, stderr=output, process_group=0, **options) as process:
        try:
            assert eventually(answers).status_code == 200, log.read_text()
            yield url
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
