"""The server's settings. Each is an option of `serve`, a MASTERDATA_* variable, or both."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

PREFIX = "MASTERDATA_"
DEFAULT_DATA = Path("data")
_SHORTEST_KEY = 16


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
    job_seconds: float = Field(default=120, gt=0, le=86_400)
    job_memory_mb: int = Field(default=1_600, ge=1)
    turn_seconds: float = Field(default=300, gt=0, le=86_400)
    mongo_cache_mb: int | None = Field(default=None, ge=256)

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
            raise ValueError(
                f"a key has at least {_SHORTEST_KEY} ASCII characters and no space; try `openssl rand -hex 32`"
            )
        return key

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
