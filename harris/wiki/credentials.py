"""A login, taken from the environment and shown nowhere."""

import netrc
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from harris.errors import InputError

HOW_TO_LOG_IN = "Set HARRIS_OAUTH_TOKEN, or HARRIS_BOT_USER and HARRIS_BOT_PASSWORD, and name that wiki with --wiki."
NETRC_ENTRY = "machine {} login NAME password SECRET"


@dataclass(frozen=True)
class Credentials:
    """An OAuth token, or a bot password with its user name."""

    token: str = field(default="", repr=False)
    user: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def from_environment(cls) -> Self | None:
        """The login that the HARRIS_* variables give, or None if they are not set."""
        names = ["HARRIS_OAUTH_TOKEN", "HARRIS_BOT_USER", "HARRIS_BOT_PASSWORD"]
        token, user, password = (os.environ.get(name, "").strip() for name in names)
        if bool(user) != bool(password):
            raise InputError("a bot password needs both HARRIS_BOT_USER and HARRIS_BOT_PASSWORD. Set both.")
        # requests would quote a malformed header in its error.
        if not all("!" <= sign <= "~" for sign in token):
            raise InputError("HARRIS_OAUTH_TOKEN holds a space or an odd character. Set it to the token alone.")
        return cls(token, user, password) if token or user else None


def netrc_login(host: str) -> tuple[str, str] | None:
    """The name and password that the user's .netrc has for this very host. Raises InputError if it is malformed."""
    named = os.environ.get("NETRC")
    for path in [named] if named else ["~/.netrc", "~/_netrc"]:
        with suppress(OSError, RuntimeError):
            try:
                machines = netrc.netrc(Path(path).expanduser()).hosts
            except (netrc.NetrcParseError, UnicodeError):  # The parser's own message may quote a password.
                raise InputError(f"{path} cannot be read. Write each entry as: {NETRC_ENTRY.format('HOST')}") from None
            entry = next((entry for name, entry in machines.items() if name.lower() == host), None)
            return (entry[0] or entry[1] or "", entry[2] or "") if entry else None
    return None
