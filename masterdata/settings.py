"""The server's settings. Each is an option of `serve`, a MASTERDATA_* variable, or both."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from archive.core import limits
from masterdata.processes.local_server import DEFAULT_DATA
from models.values.message import Message

PREFIX = "MASTERDATA_"
_SHORTEST_KEY = 16


def is_loopback(url: str) -> bool:
    try:
        return (host := urlsplit(url).hostname) == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_safe_url(url: str) -> bool:
    """Whether a token may be sent there."""
    found = re.fullmatch(r"(https?)://[A-Za-z0-9.:\[\]_-]+(/\S*)?", url)
    return found is not None and (found[1] == "https" or is_loopback(url))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65_535)
    data: Path = DEFAULT_DATA
    backup: Path | None = None
    mongo_url: SecretStr | None = None
    workers: int = Field(default=1, ge=1)
    demo: bool = False
    admin_key: SecretStr | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    storage_strategies: Annotated[list[str], NoDecode] = ["default"]
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    job_seconds: float = Field(default=limits.JOB_SECONDS, gt=0, le=86_400)
    job_memory_mb: int = Field(default=limits.JOB_MEGABYTES, ge=1)
    turn_seconds: float = Field(default=limits.TURN_SECONDS, gt=0, le=86_400)
    mongo_cache_mb: int | None = Field(default=None, ge=256)
    oidc_issuer: str | None = None
    oidc_audience: str | None = None
    oidc_roles_claim: str = "roles"
    oidc_client_id: str | None = None
    oidc_scope: str = "openid profile"
    oidc_client_secret: SecretStr | None = None
    oidc_introspection_client_id: str | None = None

    @field_validator("oidc_issuer")
    @classmethod
    def _safe(cls, issuer: str | None) -> str | None:
        if issuer is not None and not is_safe_url(issuer):
            raise ValueError(Message("the issuer is an https address, or an http one on loopback"))
        return issuer

    @model_validator(mode="after")
    def _whole_sign_in(self) -> Self:
        if self.oidc_issuer and not self.oidc_audience:
            raise ValueError(
                Message("MASTERDATA_OIDC_ISSUER needs MASTERDATA_OIDC_AUDIENCE, or any application's token would do")
            )
        if self.oidc_client_secret and not (self.oidc_introspection_client_id or self.oidc_client_id):
            raise ValueError(Message("MASTERDATA_OIDC_CLIENT_SECRET needs the id of its client"))
        return self

    @field_validator("cors_origins", "storage_strategies", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("admin_key")
    @classmethod
    def _long_enough(cls, key: SecretStr | None) -> SecretStr | None:
        secret = key.get_secret_value() if key else None
        if secret is not None and (len(secret) < _SHORTEST_KEY or not secret.isascii() or secret.split() != [secret]):
            raise ValueError(Message("a key has at least 16 ASCII characters and no space; try `openssl rand -hex 32`"))
        return key

    @property
    def given_url(self) -> str | None:
        """Of MongoDB, with its password; None for the embedded one."""
        return self.mongo_url.get_secret_value() or None if self.mongo_url else None

    @property
    def backup_folder(self) -> Path:
        return self.backup or self.data / "backup"

    def for_workers(self, mongo_url: str) -> dict[str, str]:
        """The variables from which a worker process gets the same settings."""
        values = {
            "MONGO_URL": mongo_url,
            "BACKUP": str(self.backup_folder.resolve()),
            "CORS_ORIGINS": ",".join(self.cors_origins),
            "STORAGE_STRATEGIES": ",".join(self.storage_strategies),
            "LOG_LEVEL": self.log_level,
        }
        return {PREFIX + name: value for name, value in values.items()}
