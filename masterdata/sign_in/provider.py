"""What the provider publishes and answers: its discovery document, its keys, and what it knows of a token."""

import asyncio
import contextlib
import logging
import ssl
import time
from collections.abc import Awaitable, Callable, Collection
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import quote_plus, urlsplit

import certifi
import httpx
import jwt
import orjson

from archive.core.problems import Denied
from masterdata.settings import Settings, is_loopback, is_safe_url
from models.values.message import Message
from models.vocabulary import Row

T = TypeVar("T")

COOL_DOWN_SECONDS = 2.0
ALGORITHMS = [*(f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)), "EdDSA"]
_LEEWAY_SECONDS = 60
_REFUSALS = (400, 401, 403)
_KEPT_SECONDS = 300
_ANSWER_SECONDS = 5
_ANSWER_BYTES = 2**20
_CONNECTIONS = 16

log = logging.getLogger("masterdata.sign_in")


class ProviderDown(Denied):
    def __init__(self) -> None:
        super().__init__(
            Message(
                "The sign-in provider gives no usable answer, so your token cannot be checked. Try again in a moment."
            ),
            "UNAVAILABLE",
        )


def _unusable(cause: str) -> ProviderDown:
    log.warning("the sign-in provider is unusable: %s", cause)
    return ProviderDown()


def texts(claim: Any) -> list[str]:
    """A claim may be one text, or a list."""
    return [each for each in (claim if isinstance(claim, list) else [claim]) if isinstance(each, str)]


def _cause_of(error: BaseException) -> str:
    """Only a failure to connect is told in full. The words of any other may quote a token."""
    if not isinstance(error, httpx.ConnectError | httpx.ProxyError):
        return type(error).__name__
    first: BaseException = error
    while not isinstance(first, ssl.SSLError) and (earlier := first.__cause__ or first.__context__):
        first = earlier.exceptions[0] if isinstance(earlier, BaseExceptionGroup) else earlier
    return f"{type(error).__name__} ({type(first).__name__}: {first})"


def _authorities() -> ssl.SSLContext:
    """The system's, which SSL_CERT_FILE and SSL_CERT_DIR may name, and the public ones for a system that has none."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


class _Answer(NamedTuple):
    what: str
    """What was asked. The log names it, and nothing of the request or the answer, which may hold a token."""
    status: int
    media_type: str
    content: bytes

    def as_object(self) -> Row:
        if self.status != 200:
            raise _unusable(f"{self.what} answered HTTP {self.status}")
        with contextlib.suppress(orjson.JSONDecodeError):
            if isinstance(found := orjson.loads(self.content), dict):
                return found
        raise _unusable(f"{self.what} is not a JSON object")


class _Proof(NamedTuple):
    """One way to send the client's id and secret."""

    basic: tuple[str, str] | None
    form: dict[str, str]


def _proofs(settings: Settings) -> list[_Proof]:
    """RFC 6749 wants both form-encoded inside the Basic header, but some providers do not decode them."""
    if settings.oidc_client_secret is None:
        return []
    name = settings.oidc_introspection_client_id or settings.oidc_client_id or ""
    secret = settings.oidc_client_secret.get_secret_value()
    encoded, plain = _Proof((quote_plus(name), quote_plus(secret)), {}), _Proof((name, secret), {})
    in_form = _Proof(None, {"client_id": name, "client_secret": secret})
    return [encoded, in_form] if plain == encoded else [encoded, in_form, plain]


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
            verify=_authorities(),
            trust_env=not is_loopback(self._issuer),
            limits=httpx.Limits(max_connections=_CONNECTIONS),
        )
        self._proofs = _proofs(settings)
        self.discovery, self.keys = _Published(self._discover), _Published(self._read_keys)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def _ask(self, what: str, url: object, method: str = "GET", **options: Any) -> _Answer:
        if not isinstance(url, str) or not is_safe_url(url):
            raise _unusable(f"it gives no https address for {what}")
        content = b""
        try:
            async with asyncio.timeout(_ANSWER_SECONDS), self._http.stream(method, url, **options) as response:
                async for chunk in response.aiter_bytes():
                    if len(content := content + chunk) > _ANSWER_BYTES:
                        raise _unusable(f"{what} is too large")
        except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError, TimeoutError) as error:
            raise _unusable(f"{what} failed with {_cause_of(error)}") from None
        media_type = response.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        return _Answer(what, response.status_code, media_type, content)

    async def _discover(self) -> Row:
        found = (await self._ask("discovery", f"{self._issuer}/.well-known/openid-configuration")).as_object()
        if str(found.get("issuer")).rstrip("/") != self._issuer:
            raise _unusable(f"its issuer is {found.get('issuer')!r}, not MASTERDATA_OIDC_ISSUER")
        return found

    async def _read_keys(self) -> list[Row]:
        keys = (await self._ask("its keys", (await self.discovery.get()).get("jwks_uri"))).as_object().get("keys")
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

    async def signed_claims(self, signed: str | bytes) -> Row:
        """Of a JWT that the provider signed, and whose dates hold. Any other raises one of PyJWT's errors."""
        header = jwt.get_unverified_header(signed)
        if header.get("alg") not in ALGORITHMS:
            raise jwt.InvalidAlgorithmError
        for key in await self.signing_keys(header):
            with contextlib.suppress(jwt.InvalidSignatureError):
                # The leeway is for a clock that is ahead. A token's expiry is held to the second later.
                return jwt.decode(signed, key, ALGORITHMS, {"verify_aud": False}, leeway=_LEEWAY_SECONDS)
        raise jwt.InvalidSignatureError

    async def introspect(self, token: str) -> Row:
        url = (await self.discovery.get()).get("introspection_endpoint")
        form = {"token": token, "token_type_hint": "access_token"}
        for proof in self._proofs:
            answer = await self._ask("introspection", url, "POST", auth=proof.basic, data=form | proof.form)
            if answer.status not in _REFUSALS:
                claims = answer.as_object()
                self._proofs = [proof, *(other for other in self._proofs if other != proof)]  # First, from now on.
                return claims
        raise _unusable(f"introspection answered HTTP {answer.status}; check the client's id and secret")

    async def userinfo(self, token: str, clients: Collection[str] = ()) -> Row:
        """Empty if the provider has none, or refuses the token. A signed one may be addressed to one of `clients`."""
        discovery = await self.discovery.get()
        if not (url := discovery.get("userinfo_endpoint")):
            return {}
        answer = await self._ask("userinfo", url, headers={"Authorization": f"Bearer {token}"})
        if answer.status in _REFUSALS:
            return {}
        if (answer.status, answer.media_type) != (200, "application/jwt"):
            return answer.as_object()
        try:
            claims = await self.signed_claims(answer.content.strip())
        except jwt.PyJWTError as error:
            raise _unusable(f"its signed userinfo failed with {type(error).__name__}") from None
        # LemonLDAP::NG names neither issuer nor audience there.
        if claims.get("iss", discovery["issuer"]) != discovery["issuer"]:
            raise _unusable("its signed userinfo names another issuer")
        if "aud" in claims and set(texts(claims["aud"])).isdisjoint(clients):
            raise _unusable("its signed userinfo is for another client")
        return claims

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
