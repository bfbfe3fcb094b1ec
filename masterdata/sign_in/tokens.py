"""From an access token to a person."""

import contextlib
import re
import time
from collections.abc import Iterator
from typing import Any

import jwt
from cachetools import TTLCache

from archive.core import limits
from archive.core.rights.caller import EXPIRED, Person, Unauthenticated
from masterdata.sign_in.kinds import is_marked_as_access_token, is_marked_as_another_kind
from masterdata.sign_in.provider import Provider, texts
from models.values.message import Message, message_of, printable
from models.vocabulary import Row

KEPT_SECONDS = 30.0
"""How long a verdict on a token stands. So a token that the provider withdraws may work that much longer."""
_KEPT_TOKENS = 10_000
_MOST_ROLES = 1_000
_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]{1,16384}=*")
_FOREIGN = Message("This token was issued for another audience than this server, or by another provider.")
_OTHER_KIND = Message("This is an ID, logout or refresh token. Send the access token.")
_UNKNOWN = Message("This key or token is unknown, or was revoked.")


class Tokens:
    def __init__(self, provider: Provider) -> None:
        self.provider, self._settings = provider, provider.settings
        self._people: TTLCache[str, Person] = TTLCache(_KEPT_TOKENS, KEPT_SECONDS)
        # Apart, so that a flood of wrong tokens pushes no good one out.
        self._refusals: TTLCache[str, Message] = TTLCache(_KEPT_TOKENS, KEPT_SECONDS)

    def remembered(self, digest: str) -> Person | None:
        return self._people.get(digest)

    async def verify(self, token: str, digest: str) -> Person:
        if refusal := self._refusals.get(digest):
            raise Unauthenticated(refusal)
        if not _TOKEN.fullmatch(token):
            raise Unauthenticated(_UNKNOWN)
        if token.count(".") == 2:
            claims = await self._signed_claims(token)
        elif self._settings.oidc_client_secret:
            with self._remembering_refusal(digest):
                claims = await self._introspected_claims(token)
        else:
            raise Unauthenticated(_UNKNOWN)
        with self._remembering_refusal(digest):
            person = self._people[digest] = await self._person(token, claims)
        return person

    @contextlib.contextmanager
    def _remembering_refusal(self, digest: str) -> Iterator[None]:
        """So that the provider is not asked about the same token again and again."""
        try:
            yield
        except Unauthenticated as fault:
            self._refusals[digest] = message_of(fault)
            raise

    async def _signed_claims(self, token: str) -> Row:
        try:
            header, claims = jwt.get_unverified_header(token), await self.provider.signed_claims(token)
        except jwt.InvalidAlgorithmError:
            raise Unauthenticated(
                Message("This token is not signed with a public key's algorithm, such as RS256.")
            ) from None
        except jwt.InvalidSignatureError:
            raise Unauthenticated(Message("This token was not signed by the sign-in provider.")) from None
        except jwt.ExpiredSignatureError:
            raise Unauthenticated(EXPIRED) from None
        except jwt.PyJWTError:
            raise Unauthenticated(Message("This token is malformed, or not valid yet.")) from None
        for claim in ("iss", "aud"):
            if not claims.get(claim):
                raise _lacking(claim)
        audiences = texts(claims["aud"])
        await self._require_ours(claims["iss"], audiences)
        # Some ID tokens bear no mark. But each is addressed to the client that signed in, and returns its nonce.
        may_be_id_token = self._settings.oidc_client_id in audiences or "nonce" in claims
        if is_marked_as_another_kind(header, claims) or (
            may_be_id_token and not is_marked_as_access_token(header, claims)
        ):
            raise Unauthenticated(_OTHER_KIND)
        return claims

    async def _introspected_claims(self, token: str) -> Row:
        claims = await self.provider.introspect(token)
        if claims.get("active") is not True or "refresh" in str(claims.get("token_type")).lower():
            raise Unauthenticated(_UNKNOWN)
        if is_marked_as_another_kind({}, claims):
            raise Unauthenticated(_OTHER_KIND)
        audiences = texts(claims.get("aud") or [])
        # An opaque token often has no audience, or in CAS the redirect address. Then it is for the client that got it.
        if all(each.startswith(("https://", "http://")) for each in audiences):
            audiences += texts(claims.get("client_id"))
        await self._require_ours(claims.get("iss"), audiences)
        return claims

    async def _require_ours(self, issuer: object, audiences: list[str]) -> None:
        ours = (await self.provider.discovery.get())["issuer"]
        if issuer not in (None, ours) or self._settings.oidc_audience not in audiences:
            raise Unauthenticated(_FOREIGN)

    async def _person(self, token: str, claims: Row) -> Person:
        subject, expiry = claims.get("sub"), claims.get("exp")
        if not isinstance(subject, str) or not subject or printable(subject, limits.IDENTIFIER_LENGTH) != subject:
            raise _lacking("sub")
        if not isinstance(expiry, int | float):
            raise _lacking("exp")
        if expiry <= time.time():
            raise Unauthenticated(EXPIRED)
        roles = _at(claims, self._settings.oidc_roles_claim)
        if roles is None:  # CAS and LemonLDAP::NG tell a person's attributes in their userinfo only.
            userinfo = await self._userinfo(token, claims)
            roles, claims = _at(userinfo, self._settings.oidc_roles_claim), userinfo | claims
        names = (name for claim in ("name", "preferred_username", "email") for name in texts(claims.get(claim)))
        name = next((printable(name, 200) for name in names if name), None)
        return Person(subject, name, frozenset(texts(roles)[:_MOST_ROLES]), expiry)

    async def _userinfo(self, token: str, claims: Row) -> Row:
        """Empty, unless it is about the token's own subject."""
        settings = self._settings
        clients = texts([claims.get("client_id"), claims.get("azp"), settings.oidc_client_id, settings.oidc_audience])
        userinfo = await self.provider.userinfo(token, clients)
        # The scope `openid` opens the userinfo, so such a token is refused there only once it is withdrawn.
        is_offered = "userinfo_endpoint" in await self.provider.discovery.get()
        if not userinfo and is_offered and "openid" in str(claims.get("scope")).split():
            raise Unauthenticated(_UNKNOWN)
        return userinfo if userinfo.get("sub") == claims["sub"] else {}


def _lacking(claim: str) -> Unauthenticated:
    return Unauthenticated(Message("This token lacks a usable `{claim}` claim.", claim=claim))


def _at(claims: Any, path: str) -> Any:
    """A name on the path may hold dots itself, as a client's id or a URL does."""
    if not isinstance(claims, dict):
        return None
    inner = (_at(value, path[len(name) + 1 :]) for name, value in claims.items() if path.startswith(f"{name}."))
    return claims[path] if path in claims else next((found for found in inner if found is not None), None)
