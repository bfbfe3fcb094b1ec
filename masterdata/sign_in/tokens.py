"""From an access token to a person."""

import re
import time
from typing import Any

import jwt
from cachetools import TTLCache

from masterdata.sign_in.provider import Provider
from models.vocabulary import Row
from referentials import limits
from referentials.problems import printable
from referentials.rights.caller import EXPIRED, Person, Unauthenticated

KEPT_SECONDS = 30.0
"""How long a verdict on a token stands. So a token that the provider withdraws may work that much longer."""
_KEPT_TOKENS = 10_000
_LEEWAY_SECONDS = 60
_MOST_ROLES = 1_000
_ALGORITHMS = [*(f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)), "EdDSA"]
_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]{1,16384}=*")
_FOREIGN = "This token was issued for another audience than this server, or by another provider."
_UNKNOWN = "This key or token is unknown, or was revoked."


class Tokens:
    def __init__(self, provider: Provider) -> None:
        self.provider, self._settings = provider, provider.settings
        self._people: TTLCache[str, Person] = TTLCache(_KEPT_TOKENS, KEPT_SECONDS)
        # Apart, so that a flood of wrong tokens pushes no good one out.
        self._refusals: TTLCache[str, str] = TTLCache(_KEPT_TOKENS, KEPT_SECONDS)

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
            try:
                claims = await self._introspected_claims(token)
            except Unauthenticated as fault:
                self._refusals[digest] = str(fault)
                raise
        else:
            raise Unauthenticated(_UNKNOWN)
        person = self._people[digest] = self._person(claims)
        return person

    async def _signed_claims(self, token: str) -> Row:
        try:
            header = jwt.get_unverified_header(token)
            if header.get("alg") not in _ALGORITHMS:
                raise Unauthenticated("This token is not signed with a public key's algorithm, such as RS256.")
            issuer = (await self.provider.discovery.get())["issuer"]
            for key in await self.provider.signing_keys(header):
                try:
                    return jwt.decode(
                        token,
                        key,
                        _ALGORITHMS,
                        {"require": ["exp", "iss", "aud", "sub"]},
                        audience=self._settings.oidc_audience,
                        issuer=issuer,
                        leeway=_LEEWAY_SECONDS,  # For a clock that is ahead. The expiry is held to the second later.
                    )
                except jwt.InvalidSignatureError:
                    continue
        except jwt.ExpiredSignatureError:
            raise Unauthenticated(EXPIRED) from None
        except (jwt.InvalidAudienceError, jwt.InvalidIssuerError):
            raise Unauthenticated(_FOREIGN) from None
        except jwt.MissingRequiredClaimError as error:
            raise _lacking(error.claim) from None
        except jwt.PyJWTError:
            raise Unauthenticated("This token is malformed, or not valid yet.") from None
        raise Unauthenticated("This token was not signed by the sign-in provider.")

    async def _introspected_claims(self, token: str) -> Row:
        claims = await self.provider.introspect(token)
        if claims.get("active") is not True or "refresh" in str(claims.get("token_type")).lower():
            raise Unauthenticated(_UNKNOWN)
        issuer = (await self.provider.discovery.get())["issuer"]
        # An opaque token often has no audience of its own; then it is for the client that got it.
        audiences = _texts(claims.get("aud") or claims.get("client_id"))
        if self._settings.oidc_audience not in audiences or claims.get("iss", issuer) != issuer:
            raise Unauthenticated(_FOREIGN)
        if _at(claims, self._settings.oidc_roles_claim) is None:  # CAS tells a person's attributes there only.
            more = await self.provider.userinfo(token)
            return more | claims if more.get("sub") == claims.get("sub") else claims
        return claims

    def _person(self, claims: Row) -> Person:
        subject, expiry = claims.get("sub"), claims.get("exp")
        if not isinstance(subject, str) or not subject or printable(subject, limits.IDENTIFIER_LENGTH) != subject:
            raise _lacking("sub")
        if not isinstance(expiry, int | float):
            raise _lacking("exp")
        if expiry <= time.time():
            raise Unauthenticated(EXPIRED)
        names = (name for claim in ("name", "preferred_username", "email") for name in _texts(claims.get(claim)))
        roles = frozenset(_texts(_at(claims, self._settings.oidc_roles_claim))[:_MOST_ROLES])
        return Person(subject, next((printable(name, 200) for name in names if name), None), roles, expiry)


def _lacking(claim: str) -> Unauthenticated:
    return Unauthenticated(f"This token lacks a usable `{claim}` claim.")


def _texts(value: Any) -> list[str]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, str)]


def _at(claims: Any, path: str) -> Any:
    """A name on the path may hold dots itself, as a client's id or a URL does."""
    if not isinstance(claims, dict):
        return None
    inner = (_at(value, path[len(name) + 1 :]) for name, value in claims.items() if path.startswith(f"{name}."))
    return claims[path] if path in claims else next((found for found in inner if found is not None), None)
