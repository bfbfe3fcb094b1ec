"""What the provider publishes and answers: its discovery document, its keys, and what it knows of a token."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any, Generic, TypeVar
from urllib.parse import quote_plus, urlsplit

import httpx
import jwt
import orjson

from masterdata.settings import Settings, is_loopback, is_safe_url
from models.vocabulary import Row
from referentials.problems import Denied

T = TypeVar("T")

COOL_DOWN_SECONDS = 2.0
_KEPT_SECONDS = 300
_ANSWER_SECONDS = 5
_ANSWER_BYTES = 2**20
_CONNECTIONS = 16

log = logging.getLogger("masterdata.sign_in")


class ProviderDown(Denied):
    def __init__(self) -> None:
        super().__init__(
            "The sign-in provider gives no usable answer, so your token cannot be checked. Try again in a moment.",
            "UNAVAILABLE",
        )


def _unusable(cause: str) -> ProviderDown:
    log.warning("the sign-in provider is unusable: %s", cause)
    return ProviderDown()


class _Published(Generic[T]):
    """Fetched by one request for all, and never twice within the cool-down, whatever callers send."""

    def __init__(self, fetch: Callable[[], Awaitable[T]]) -> None:
        self._fetch, self._lock = fetch, asyncio.Lock()
        self._value: T | None = None
        self._fetched = self._tried = -float("inf")

    async def get(self, *, anew: bool = False) -> T:
        if anew or time.monotonic() - self._fetched > _KEPT_SECONDS:
            async with self._lock:
                if time.monotonic() - self._tried > COOL_DOWN_SECONDS:
                    try:
                        self._value = await self._fetch()
                    finally:
                        self._tried = time.monotonic()
                    self._fetched = self._tried
                elif self._fetched < self._tried:
                    raise ProviderDown
        assert self._value is not None
        return self._value


class Provider:
    def __init__(self, settings: Settings) -> None:
        assert settings.oidc_issuer
        self.settings, self._issuer = settings, settings.oidc_issuer.rstrip("/")
        self._http = httpx.AsyncClient(
            trust_env=not is_loopback(self._issuer), limits=httpx.Limits(max_connections=_CONNECTIONS)
        )
        self.discovery, self.keys = _Published(self._discover), _Published(self._read_keys)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def _ask(self, what: str, url: object, method: str = "GET", **options: Any) -> Row:
        """The log names `what` was asked, and nothing of the request or the answer, which may hold a token."""
        if not isinstance(url, str) or not is_safe_url(url):
            raise _unusable(f"it gives no https address for {what}")
        content = b""
        try:
            async with asyncio.timeout(_ANSWER_SECONDS), self._http.stream(method, url, **options) as response:
                async for chunk in response.aiter_bytes():
                    if len(content := content + chunk) > _ANSWER_BYTES:
                        raise _unusable(f"{what} is too large")
            if what == "userinfo" and response.status_code in (401, 403):
                return {}
            if response.status_code != 200:
                raise _unusable(f"{what} answered HTTP {response.status_code}")
            answer = orjson.loads(content)
        except (httpx.HTTPError, httpx.InvalidURL, TimeoutError, orjson.JSONDecodeError) as error:
            raise _unusable(f"{what} failed with {type(error).__name__}") from None
        if not isinstance(answer, dict):
            raise _unusable(f"{what} is not a JSON object")
        return answer

    async def _discover(self) -> Row:
        found = await self._ask("discovery", f"{self._issuer}/.well-known/openid-configuration")
        if str(found.get("issuer")).rstrip("/") != self._issuer:
            raise _unusable(f"its issuer is {found.get('issuer')!r}, not MASTERDATA_OIDC_ISSUER")
        return found

    async def _read_keys(self) -> list[Row]:
        keys = (await self._ask("its keys", (await self.discovery.get()).get("jwks_uri"))).get("keys")
        if not isinstance(keys, list):
            raise _unusable("its keys are not a list")
        return [key for key in keys if isinstance(key, dict) and key.get("use", "sig") == "sig"]

    async def signing_keys(self, header: Row) -> list[jwt.PyJWK]:
        """Those that may have signed a token. One that is not known may be new, so the provider is asked again."""
        found: list[jwt.PyJWK] = []
        for anew in (False, True):
            for key in await self.keys.get(anew=anew):
                if header.get("kid") in (None, key.get("kid")) and key.get("alg") in (None, header["alg"]):
                    with contextlib.suppress(jwt.PyJWTError, ValueError, TypeError):
                        found.append(jwt.PyJWK(key, header["alg"]))
            if found:
                break
        return found

    async def introspect(self, token: str) -> Row:
        name, secret = self.settings.oidc_introspection_client_id, self.settings.oidc_client_secret
        assert secret is not None
        # RFC 6749 wants both form-encoded inside the Basic header.
        client = quote_plus(name or self.settings.oidc_client_id or ""), quote_plus(secret.get_secret_value())
        url, form = (await self.discovery.get()).get("introspection_endpoint"), {"token": token}
        return await self._ask(
            "introspection", url, "POST", auth=client, data=form | {"token_type_hint": "access_token"}
        )

    async def userinfo(self, token: str) -> Row:
        url = (await self.discovery.get()).get("userinfo_endpoint")
        return await self._ask("userinfo", url, headers={"Authorization": f"Bearer {token}"}) if url else {}

    @property
    def public_client(self) -> dict[str, str | None] | None:
        """What a page signs people in with, under the names that oidc-client-ts takes."""
        settings = self.settings
        client = {"authority": settings.oidc_issuer, "client_id": settings.oidc_client_id, "scope": settings.oidc_scope}
        return client if settings.oidc_client_id else None

    async def origins(self) -> set[str]:
        """Where a page that signs in sends requests. It must load at once even if the provider is down."""
        urls = [self._issuer]
        with contextlib.suppress(ProviderDown, TimeoutError):
            async with asyncio.timeout(1):
                urls.append(str((await self.discovery.get()).get("token_endpoint")))
        return {"{0.scheme}://{0.netloc}".format(urlsplit(url)) for url in urls if is_safe_url(url)}
