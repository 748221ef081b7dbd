"""Keeping the calls to a Prefect server on this machine off the user's proxy, which could not reach it."""

import os
import re
import urllib.request
from typing import Any
from urllib.parse import urlsplit

_LOOPBACK = ["127.0.0.1", "localhost", "::1"]


def keep_loopback_off_the_proxy() -> None:
    """Exempt this machine from the proxy, whether the environment or the system sets it. Call it before Prefect is
    imported.
    """
    if names := [name for name in os.environ if name.lower().endswith("_proxy") and os.environ[name]]:
        _exempt_in_environment(names)
    elif urllib.request.getproxies():
        _exempt_in_system_settings()


def _exempt_in_environment(names: list[str]) -> None:
    """It also mends spellings that other programs take and Prefect refuses: socks://, [::1], and IPv6 networks."""
    for name in names:
        os.environ[name] = re.sub("^socks://", "socks5://", os.environ[name])
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if listed.strip() != "*":
        hosts = [re.sub(r"^\[(.*)\].*", r"\1", host.strip()) for host in listed.split(",")]
        kept = [host for host in hosts if host and not re.search(":.*:.*/", host)]
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*kept, *_LOOPBACK]))


def _exempt_in_system_settings() -> None:
    """Amend what Python reports of the settings of Windows or macOS.

    Setting NO_PROXY would not do: Python then ignores the system's proxy and its exceptions, which the wiki may need.
    """
    proxies, bypasses = urllib.request.getproxies, urllib.request.proxy_bypass

    def is_bypassed(host: str, *others: Any, **options: Any) -> bool:
        return urlsplit(f"//{host}").hostname in _LOOPBACK or bool(bypasses(host, *others, **options))

    # Prefect's HTTP client asks the first function, and its WebSocket client the second.
    urllib.request.getproxies = lambda: {**proxies(), "no": ",".join(_LOOPBACK)}
    urllib.request.proxy_bypass = is_bypassed
