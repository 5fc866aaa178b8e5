"""Keeps secrets out of text that a log, an error or the store will hold."""

import os
import re
from urllib.parse import unquote

_SECRET_VARIABLE = re.compile(r"(THERMOSWEEP|AWS)_\w*(TOKEN|KEY|KEY_ID|WEBHOOK\w*)")
_URL_PASSWORD = re.compile(r"(://[^/\s:@]*:)([^\s]+)(?=@)|([?&#](?:password|token)=)([^&\s]+)")
_SHORTEST = 4  # anything shorter would blank out ordinary words


def _secrets() -> list[str]:
    secrets = [v.strip() for name, v in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
    for match in _URL_PASSWORD.finditer(os.environ.get("THERMOSWEEP_REDIS_URL", "")):
        secrets += [match[2] or match[4], unquote(match[2] or match[4])]
    return sorted((secret for secret in secrets if len(secret) >= _SHORTEST), key=len, reverse=True)


def redacted(text: str) -> str:
    for secret in _secrets():
        text = text.replace(secret, "***")
    return _URL_PASSWORD.sub(lambda match: f"{match[1] or match[3]}***", text)


def brief(error: BaseException) -> str:
    """The first line of an error, safe to show."""
    lines = redacted(str(error)).strip().splitlines()
    return lines[0][:400] if lines else type(error).__name__
