"""What the operator sets, through THERMOSWEEP_* environment variables."""

import sys
from pathlib import Path
from typing import NoReturn

from pydantic import AnyHttpUrl, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from thermosweep_core.errors import InputError, ThermosweepError
from thermosweep_core.host import home
from thermosweep_service.redaction import redacted

_LONGEST = 1e8  # seconds; beyond it the system's timers overflow
_REDIS_SCHEMES = ("redis://", "rediss://", "unix://", "redis+socket://")


class Settings(BaseSettings):
    """docs/deployment.md describes each one."""

    model_config = SettingsConfigDict(env_prefix="THERMOSWEEP_", env_ignore_empty=True, frozen=True)

    redis_url: SecretStr
    store: str = Field(default_factory=lambda: str(home() / "store"))
    token: SecretStr | None = None
    read_token: SecretStr | None = None
    max_studies: int = Field(default=1000, ge=1)
    chunk_seconds: float = Field(default=1.0, gt=0, le=_LONGEST)
    min_chunks: int = Field(default=8, ge=1)
    lease_seconds: float = Field(default=10.0, ge=1, le=_LONGEST)
    time_limit: float = Field(default=600.0, ge=1, le=_LONGEST)
    dask_scheduler: str | None = None
    mpi_launcher: str | None = None
    mpi_ranks: int | None = Field(default=None, ge=1)
    webhook_url: SecretStr | None = None
    heartbeat_file: Path | None = None
    private_folder: Path | None = None
    """Set by a private stack, which runs only the studies that its owner asks for."""

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: SecretStr) -> SecretStr:
        text = url.get_secret_value().strip()
        if not text.startswith(_REDIS_SCHEMES):
            raise ValueError(f"must begin with one of {', '.join(_REDIS_SCHEMES)}")
        return SecretStr(text.replace("redis+socket://", "unix://", 1))

    @field_validator("webhook_url")
    @classmethod
    def _is_a_web_address(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            return url and SecretStr(str(AnyHttpUrl(url.get_secret_value().strip())))
        except ValueError:
            raise ValueError("must be an http:// or https:// address") from None

    @field_validator("token", "read_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()
        if not (text and text.isascii() and text.isprintable()):
            raise ValueError("must be printable ASCII")
        return SecretStr(text)


def load_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:  # its own text would quote the value, which may be a secret
        finding = error.errors()[0]
        problem = finding["msg"].removeprefix("Value error, ")
        if finding["type"] == "missing":
            problem = "is not set; give the address of the service's Redis, as redis://HOST:6379"
        raise InputError(problem, f"THERMOSWEEP_{str(finding['loc'][0]).upper()}") from None
    if settings.read_token and not settings.token:
        problem = "needs THERMOSWEEP_TOKEN too, or anyone with no token could do more"
        raise InputError(problem, "THERMOSWEEP_READ_TOKEN")
    return settings


def refuse_to_start(error: ThermosweepError) -> NoReturn:
    """Status 2 tells a supervisor that starting again cannot help."""
    print(f"error: {redacted(str(error))}", file=sys.stderr)
    raise SystemExit(2 if isinstance(error, InputError) else 1)
