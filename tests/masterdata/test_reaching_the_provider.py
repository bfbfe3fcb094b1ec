"""How the server reaches the sign-in provider: certificates, proxies, and its own secret."""

import asyncio
import contextlib
import os
import ssl

import pytest

from masterdata.settings import Settings
from masterdata.sign_in import provider as sign_in
from tests.harness.processes import free_port, succeed
from tests.harness.provider import AUDIENCE, SECRET, Provider

BEHIND_PROXY = "https://id.example"


def client_of(issuer):
    settings = Settings(oidc_issuer=issuer, oidc_audience=AUDIENCE, oidc_client_id="pages", oidc_client_secret=SECRET)
    return contextlib.aclosing(sign_in.Provider(settings))


async def is_reached(issuer):
    async with client_of(issuer) as client:
        with contextlib.suppress(sign_in.ProviderDown):
            return (await client.discovery.get())["issuer"] == issuer
    return False


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.upper().endswith("_PROXY") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


@pytest.fixture
def certificate(tmp_path):
    """Its own authority. The folder is laid out as a system's."""
    succeed(
        *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "key", "-out", "authority.pem"),
        *("-subj", "/CN=Private authority", "-addext", "subjectAltName=IP:127.0.0.1,DNS:id.example"),
        cwd=tmp_path,
    )
    succeed("openssl", "rehash", tmp_path)
    return tmp_path / "authority.pem"


@pytest.fixture
def private(certificate):
    provider, context = Provider(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, certificate.with_name("key"))
    provider.socket = context.wrap_socket(provider.socket, server_side=True)
    provider.issuer = provider.issuer.replace("http:", "https:")
    with provider:
        yield provider


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "SSL_CERT_DIR"])
async def test_a_private_authority_is_trusted_once_the_system_has_it(
    private, certificate, monkeypatch, caplog, variable
):
    assert not await is_reached(private.issuer)
    assert "certificate verify failed: self" in caplog.text
    monkeypatch.setenv(variable, str(certificate if variable == "SSL_CERT_FILE" else certificate.parent))
    assert await is_reached(private.issuer)


async def test_the_log_says_that_nothing_listens(caplog):
    assert not await is_reached(f"http://127.0.0.1:{free_port()}")
    assert "ConnectionRefusedError" in caplog.text


async def test_it_goes_through_the_proxy_and_logs_a_refusal_there(private, certificate, monkeypatch, caplog):
    async def copy(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while chunk := await reader.read(4096):
                writer.write(chunk)

    async def tunnel(reader, writer):
        if b"Proxy-Authorization" not in await reader.readuntil(b"\r\n\r\n"):
            writer.write(b"HTTP/1.1 407 Proxy Authentication Required\r\n\r\n")
            return writer.close()
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        answers, requests = await asyncio.open_connection("127.0.0.1", private.server_port)
        return await asyncio.gather(copy(reader, requests), copy(answers, writer))

    private.issuer = BEHIND_PROXY
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    async with await asyncio.start_server(tunnel, "127.0.0.1", port := free_port()):
        monkeypatch.setenv("HTTPS_PROXY", f"http://127.0.0.1:{port}")
        assert not await is_reached(BEHIND_PROXY)
        assert "407 Proxy Authentication Required" in caplog.text
        monkeypatch.setenv("HTTPS_PROXY", f"http://name:password@127.0.0.1:{port}")
        assert await is_reached(BEHIND_PROXY)


@pytest.mark.parametrize("place", ["encoded header", "form", "plain header"])
async def test_the_secret_is_sent_as_the_provider_reads_it_and_then_only_so(place):
    with Provider() as provider:
        provider.reads_secret_from, provider.opaque["AT"] = place, provider.claims()
        async with client_of(provider.issuer) as client:
            assert (await client.introspect("AT"))["active"]
            provider.asked.clear()
            assert (await client.introspect("other"), len(provider.asked)) == ({"active": False}, 1)


async def test_a_refused_secret_is_named_in_the_log_but_not_shown(caplog):
    with Provider() as provider:
        provider.reads_secret_from = None
        async with client_of(provider.issuer) as client:
            with pytest.raises(sign_in.ProviderDown):
                await client.introspect("AT")
    assert ("check the client's id and secret" in caplog.text, SECRET in caplog.text) == (True, False)
