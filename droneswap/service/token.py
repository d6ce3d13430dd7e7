"""The service's token. It is never printed."""

import os
import re
import secrets
from pathlib import Path

from depot_agents.hosting.disk import replacing
from droneswap.errors import InputError

VARIABLE = "DRONESWAP_TOKEN"


def find_token(given: Path | None, folder: Path) -> tuple[str, str]:
    """The token, and where it is."""
    if not given and (token := os.environ.get(VARIABLE, "").strip()):
        return _checked(token, VARIABLE), VARIABLE
    path = given or folder / "token"
    try:
        if not path.exists():
            write_private(path, secrets.token_urlsafe(32) + "\n")
        return _checked(path.read_text("utf-8-sig", "replace").strip(), str(path)), str(path)
    except OSError as error:
        raise InputError(f"{path}: it cannot be used for the token: {error.strerror}") from None


def write_private(path: Path, text: str) -> None:
    with replacing(path) as draft, os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(text)


def _checked(token: str, source: str) -> str:
    if not re.fullmatch(r"[!-~]{1,500}", token):
        raise InputError(f"{source}: a token must be 1 to 500 ASCII letters, digits and signs, with no spaces")
    return token
