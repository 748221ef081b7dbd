"""Sending one message to one of Apprise's services, or a ping to the heartbeat, and saying why that failed.

The URLs hold secrets. They come from the environment, since Prefect stores and shows a flow's parameters.
"""

import copy
import hashlib
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

import requests

from harris.errors import InputError
from harris.monitoring.notify.http_replies import recorded_replies
from harris.monitoring.notify.redaction import captured_log, without_secrets
from harris.report.alert_messages import Message, cut_to_fit

NOTIFY_VARIABLE = "HARRIS_NOTIFY"
HEARTBEAT_VARIABLE = "HARRIS_HEARTBEAT"
# Apprise waits 4 s. A receiver that is given up on may still have had the message, and would get it again.
ANSWER_SECONDS, CONNECT_SECONDS = 60.0, 15.0

_CAUSES = {
    "refused": "the connection was refused; check the host and the port",
    "NameResolution|not known|nodename|name resolution": "its host was not found; check the URL and the network",
    "SSL|certificate|TLS": "no secure connection could be made; check the scheme and its certificate",
    "ProxyError": "the proxy could not be reached; check HTTPS_PROXY and NO_PROXY",
    "timed out|timeout|did not finish": "it timed out; check that the service is up",
    r"\b53[045]\b|authenticat|credentials": "it refused the login; check the user and the password",
    "unreachable|No route": "the network is unreachable",
    "reset|aborted|closed|disconnect": "it closed the connection without an answer",
}
_REMEDIES = {
    **dict.fromkeys([401, 403], "check the token"),
    **dict.fromkeys([301, 302, 303, 307, 308], "give the address that it redirects to"),
    **dict.fromkeys([429, *range(500, 600)], "the service is busy or failing"),
}
_REDIRECTS_WITHOUT_BODY, _REDIRECTS_WITH_BODY = (301, 302, 303), (307, 308)
_REFUSALS_OF_MESSAGE = (400, 413, 414, 422)


@dataclass(frozen=True)
class SendFailure:
    """Why a notification or heartbeat could not be delivered. As text, it is the cause and the remedy."""

    cause: str
    status: int | None = None  # the HTTP status, if the service answered

    def __str__(self) -> str:
        return self.cause

    @property
    def is_about_message(self) -> bool:
        """Whether the service refused what it was sent, so that a shorter or plainer message may be taken."""
        return self.status in _REFUSALS_OF_MESSAGE


class Receiver:
    """A destination for notifications, made from one Apprise URL. Its `id` and `name` do not reveal the URL."""

    def __init__(self, number: int, url: str, written_in: str = "") -> None:
        """Raise an `InputError` if Apprise rejects the URL. `written_in` is the comma-separated list that held it."""
        self._service = service = _load_service(number, url)
        if not re.search("[?&]rto=", url):
            service.socket_read_timeout = ANSWER_SECONDS
        if not re.search("[?&]cto=", url):  # Mail has only this limit, for every step.
            service.socket_connect_timeout = (
                service.socket_read_timeout if url.startswith("mailto") else CONNECT_SECONDS
            )
        # A store may have recorded deliveries under the whole list.
        self.id, self.list_id = (hashlib.sha256(text.encode()).hexdigest()[:16] for text in (url, written_in or url))
        self.name = f"notification URL {number} ({service.service_name})"

    def fits(self, message: Message) -> bool:
        """Whether a message is within the service's limits, once Apprise has added its subject and escaped it."""
        service = self._service
        with captured_log():
            sent = _dry_run(service, message)
            subject = service.dialect_convert(sent["title"], sent["body_format"])
        # Several services count in UTF-16, where an emoji is two.
        length = len(f"{subject}\r\n{sent['body']}".strip().encode("utf-16-le", "replace")) // 2
        lines = message.body.count("\n") + 1 + (not subject)
        return (
            length <= service.body_maxlen
            and len(subject) <= max(service.title_maxlen, 0)
            and lines <= (service.body_max_line_count or lines)
        ) or not service.body_maxlen

    def send(self, subject: str, body: str, *, urgent: bool, plain: Message | None = None) -> SendFailure | None:
        """Send a message, cut to fit, and return None or the failure. If its text is refused, `plain` is tried."""
        failure = self._notify(cut_to_fit(Message(subject, body), self.fits), urgent)
        if failure and failure.is_about_message and plain:
            return self._notify(cut_to_fit(plain, self.fits), urgent)
        return failure

    def _notify(self, message: Message, urgent: bool) -> SendFailure | None:
        import apprise

        service = self._service
        with captured_log() as logged, recorded_replies() as replies:
            is_taken = apprise.Apprise(service).notify(
                message.body,
                message.subject,
                "warning" if urgent else "info",
                body_format="text",
                timeout=(service.socket_connect_timeout + service.socket_read_timeout) * max(len(service), 1),
            )
        # After such a redirect, a success is that of an empty GET.
        if lost := [status for method, status in replies if method != "GET" and status in _REDIRECTS_WITHOUT_BODY]:
            return _status_failure(lost[0])
        if is_taken:
            return None
        # A service that does not use requests may still have logged its status.
        refused = [*(reply.status for reply in replies), *map(int, re.findall(r"error=(\d{3})\b", " ".join(logged)))]
        status = next((status for status in refused if status >= 300), None)
        if status in _REDIRECTS_WITH_BODY and not service.redirects:
            service.redirects = True
            return self._notify(message, urgent)
        if status:
            return _status_failure(status)
        return _logged_failure(
            " ".join(line for line in logged if re.search("Exception|Error|Failed|did not finish", line))
        )


def set_notify_urls(values: Sequence[str]) -> None:
    """Put the values of `--notify` in HARRIS_NOTIFY, where each check's process finds them.

    A space that does not come before another URL is part of this one, as in `?name=Harris Bot`.
    """
    spaced = (re.split(r"\s+(?=[,;\s]*\w+:/)", value.strip()) for value in values)
    os.environ[NOTIFY_VARIABLE] = " ".join(re.sub(r"\s", "%20", part) for parts in spaced for part in parts)


def configured_receivers() -> list[Receiver]:
    """A receiver for each distinct URL in HARRIS_NOTIFY, which is split at spaces and wherever Apprise would."""
    if not (parts := os.environ.get(NOTIFY_VARIABLE, "").split()):
        return []
    from apprise.utils.parse import parse_urls

    urls = {url.rstrip(",;"): part for part in parts for url in parse_urls(part)}
    return [Receiver(number, url, part) for number, (url, part) in enumerate(urls.items(), start=1)]


def heartbeat_url() -> str | None:
    """The URL in HARRIS_HEARTBEAT, or None. Raises an `InputError` if it is no web address."""
    url = os.environ.get(HEARTBEAT_VARIABLE, "").strip()
    with suppress(ValueError):
        if not url or (urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname):
            return url or None
    raise InputError("the heartbeat's URL is not a web address. Give one that begins with https:// or http://.")


def ping(url: str) -> SendFailure | None:
    """Request the heartbeat URL, which tells a watchdog that the monitor is alive. Returns None or the failure."""
    try:
        with captured_log(), requests.get(url, timeout=(CONNECT_SECONDS, ANSWER_SECONDS / 2), stream=True) as response:
            return None if response.ok else _status_failure(response.status_code)
    except (requests.RequestException, ValueError) as error:
        return _logged_failure(repr(error))


def _dry_run(service: Any, message: Message) -> dict[str, Any]:
    """The arguments that a service's `send` would get for a message, from a copy of it that sends nothing."""
    import apprise

    mute, calls = copy.copy(service), []
    for name in ["send", *(f"send_{kind.value}" for kind in apprise.NotifyFormat)]:
        setattr(mute, name, lambda **arguments: calls.append(arguments))
    mute.notify(body=message.body, title=message.subject, body_format="text", overflow="upstream")
    return calls[0]


def _load_service(number: int, url: str) -> Any:
    import apprise

    # Apprise's own limit on a whole delivery is 60 s, whatever `?rto=` says.
    asset = apprise.AppriseAsset(http_redirects=False, service_timeout=0)
    with captured_log() as logged:
        try:
            if (service := apprise.Apprise.instantiate(url, asset, suppress_exceptions=False)) is not None:
                return service
            reason = _rejection(url, logged)
        except Exception as error:  # Each service raises what it likes.
            reason = f"was rejected by Apprise: {without_secrets(str(error), url)}. Check it against Apprise's page."
    raise InputError(f"notification URL {number} ({''.join(re.findall(r'^[a-zA-Z0-9]{1,20}://', url))}…) {reason}")


def _rejection(url: str, logged: list[str]) -> str:
    """Why Apprise made no service of a URL, when it raised nothing."""
    from apprise import NotificationManager

    with suppress(KeyError):
        service = NotificationManager()[url.partition("://")[0].lower()]
        if not service.enabled:
            needed = service.requirements.get("packages_required") or []
            packages = " ".join(f"'{name}'" for name in ([needed] if isinstance(needed, str) else needed))
            remedy = f"Install what it needs: pip install {packages}" if packages else service.requirements["details"]
            return f"is for {service.service_name}, which Apprise cannot use here. {remedy or ''}".strip()
        said = [without_secrets(line, url) for line in logged if "nvalid" in line]
        reason = "".join(f": {line}" for line in said[:1])
        return f"is not in the form that {service.service_name} needs{reason}. See {service.setup_url}"
    return "is not one that Apprise knows. For a plain webhook write json:// for http://, and jsons:// for https://."


def _status_failure(status: int) -> SendFailure:
    phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
    return SendFailure(f"it answered HTTP {status}{phrase}; {_REMEDIES.get(status, 'check the URL')}", status)


def _logged_failure(logged: str) -> SendFailure:
    known = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, logged, re.IGNORECASE))
    return SendFailure(next(known, "the service did not take it; check the URL against Apprise's page for it"))
