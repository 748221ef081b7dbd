"""What an editor's name says about them."""

import ipaddress
import re

_MASKED_ADDRESS = re.compile(r"(\d{1,3}\.){3}(\d{1,3}|xxx)")  # Wikipedia's first software hid the last number
_TEMPORARY_ACCOUNT = re.compile(r"~2\d{3}-[\d-]+")


def is_logged_out(name: str) -> bool:
    """An address or a temporary account, here or on the wiki that it was imported from (`prefix>Name`)."""
    name = name.rpartition(">")[2].strip()
    if _MASKED_ADDRESS.fullmatch(name) or _TEMPORARY_ACCOUNT.fullmatch(name):
        return True
    if ":" not in name:
        return False
    try:
        ipaddress.IPv6Address(name)
    except ValueError:
        return False
    return True
