"""Tells an access token from the other tokens that a provider signs with the same key, often for the same audience.

The header `at+jwt` would settle it, but many providers do not send it.
"""

from models.vocabulary import Row

_OTHER_CLAIMS = {"at_hash", "c_hash", "s_hash", "events"}
"""An ID token has the digests of what came with it. A logout token has `events`."""
_OTHER_TYPES = {"id", "id_token", "id_token+jwt", "logout", "logout+jwt", "refresh", "refresh_token", "offline"}
_ACCESS_CLAIMS = {"scope", "scp", "client_id", "azpacr", "appidacr"}
"""The last two are all that marks the token that Entra gives to an application."""
_ACCESS_TYPES = {"at+jwt", "bearer"}


def _types(header: Row, claims: Row) -> set[str]:
    declared = header.get("typ"), claims.get("typ"), claims.get("token_type")
    return {each.lower().removeprefix("application/") for each in declared if isinstance(each, str)}


def is_marked_as_another_kind(header: Row, claims: Row) -> bool:
    return bool(_OTHER_CLAIMS & claims.keys() or _OTHER_TYPES & _types(header, claims))


def is_marked_as_access_token(header: Row, claims: Row) -> bool:
    return bool(_ACCESS_CLAIMS & claims.keys() or _ACCESS_TYPES & _types(header, claims))
