"""Connecting a command to a Prefect server, the user's or Harris's own, and saying why when that fails."""

import gc
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from flows.orchestration.server import OwnServer
from flows.terminal import complain, exit_now
from harris.errors import HarrisError

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

OLDEST_SERVER = (3, 4)

_DRAIN_SECONDS = 5
_LONGEST_DETAIL = 200
_CHECK_URL = "Check PREFECT_API_URL, which ends in /api."
_CLIENT_DEFAULTS = {
    # With these the client gives up on its server in seconds. No work should wait for it.
    "PREFECT_CLIENT_MAX_RETRIES": "1",
    "PREFECT_API_REQUEST_TIMEOUT": "30",
    # The terminal is for Harris's lines. Prefect's log still goes to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
}


class PrefectServerError(HarrisError):
    """A Prefect server could not be used. The message has the cause and the remedy."""


def configure_prefect() -> None:
    """Set the environment variables that configure Prefect. Call it before Prefect is imported."""
    if "prefect" not in sys.modules:
        for name, value in _CLIENT_DEFAULTS.items():
            os.environ.setdefault(name, value)
        # Otherwise a thread of Prefect's that misses our settings would start a server on the user's database.
        os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "false"


@contextmanager
def prefect_server(meanwhile: Callable[[], object] = lambda: None) -> Iterator[str | None]:
    """A context manager that connects to the user's Prefect server, or else runs a temporary one. It yields the
    temporary server's address, or None.

    `meanwhile` is called while the server starts, for imports that take seconds.
    """
    with ExitStack() as stack:
        # Only Prefect can tell whether a profile names a server. Ours starts while it is imported, in case none does.
        server = None if os.environ.get("PREFECT_API_URL") or "prefect" in sys.modules else _start_temporary(stack)
        with _importing():
            from prefect.client.orchestration import get_client
            from prefect.settings import get_current_settings, temporary_settings

            if get_current_settings().api.url:
                stack.close()
                server = None
                with get_client(sync_client=True) as client:
                    require_usable(client)
            else:
                server = server or _start_temporary(stack)
                stack.enter_context(temporary_settings(server.client_settings))
            meanwhile()
        if server:
            server.wait_until_up()
        try:
            yield server.address if server else None
        except PrefectServerError as error:
            if not deliver_logs_and_events():  # At exit, Prefect would wait for the server for as long as it takes.
                complain(str(error))
                exit_now(1)
            raise
        finally:
            deliver_logs_and_events()


def require_usable(client: "SyncPrefectClient") -> None:
    """Raise a `PrefectServerError` unless the server answers, takes the login, and is new enough."""
    from prefect.client.base import ServerType

    try:
        if client.server_type == ServerType.CLOUD:  # It has no version, and is always new enough.
            client.hello()
            return
        version = client.api_version()  # Unlike /health, this needs the login.
        numbers = tuple(int(number) for number in version.split(".")[:2])
    except (ValueError, AttributeError):
        raise PrefectServerError(f"{_address()} is not a Prefect server's API. {_CHECK_URL}") from None
    except Exception as error:
        raise PrefectServerError(explain(error)) from None
    if numbers < OLDEST_SERVER:
        raise PrefectServerError(
            f"your Prefect server at {_address()} is version {version}, and Harris needs "
            f"{'.'.join(map(str, OLDEST_SERVER))} or later. Upgrade it, or unset PREFECT_API_URL."
        )


def explain(error: BaseException) -> str:
    """The cause and the remedy, in sentences, for anything that Prefect's client has raised."""
    import httpx
    from prefect.settings import Settings

    if isinstance(error, HarrisError):
        return str(error)
    server = f"the Prefect server at {_address()}"
    cause: BaseException | None = error
    while cause and not isinstance(cause, httpx.HTTPError | ConnectionError):  # Prefect wraps some in its own.
        cause = cause.__cause__
    if isinstance(cause, httpx.HTTPStatusError):
        status = cause.response.status_code
        if status == 401:
            remedy = "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
            return f"{server} refused the login (HTTP 401). {remedy}"
        remedies = {403: "Check your account's rights and limits there.", 404: _CHECK_URL}
        remedies[422] = "If it is older than Harris's Prefect, upgrade it."
        request = f"{cause.request.method} {cause.request.url.path}"
        detail = _detail(cause.response.text)
        return f"{server} answered {request} with HTTP {status}{detail}. {remedies.get(status, 'Look at its log.')}"
    if cause and re.search("SSL|CERTIFICATE", str(cause)):
        return f"no secure connection could be made to {server}. Check the scheme, and PREFECT_API_SSL_CERT_FILE."
    if isinstance(cause, httpx.UnsupportedProtocol):
        return f"{_address()} is not a web address. {_CHECK_URL}"
    if cause:
        remedy = "Start it, or unset PREFECT_API_URL." if Settings().api.url else "Harris starts it again by itself."
        return f"{server} does not answer. {remedy}"
    return f"Prefect failed ({type(error).__name__}: {str(error)[:_LONGEST_DETAIL]})."


def deliver_logs_and_events() -> bool:
    """Send what Prefect's background threads still hold, waiting a few seconds at most. Returns whether all went."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    unfinished = [worker.drain_all(timeout=_DRAIN_SECONDS)[1] for worker in (APILogWorker, EventsWorker)]  # type: ignore[index]
    return not any(unfinished)


def _start_temporary(stack: ExitStack) -> OwnServer:
    try:
        server = stack.enter_context(OwnServer(has_services=False))
        server.start()
    except OSError as error:
        raise PrefectServerError(f"Prefect's server could not be started ({error}). Free memory and disk.") from None
    return server


@contextmanager
def _importing() -> Iterator[None]:
    """Keep the garbage collector from walking the million objects that the block imports, during it or afterwards."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(200_000)  # The work too makes millions of small objects, and hardly a cycle.
        gc.enable()


def _address() -> str:
    """The server's URL, without any password in it."""
    from prefect.settings import get_current_settings

    return re.sub("//[^/]*@", "//", str(get_current_settings().api.url))


def _detail(body: str) -> str:
    """The reason that a Prefect server gives in the body of a refusal, in brackets, or nothing."""
    try:
        answer = json.loads(body)
        detail = answer.get("detail") or answer.get("exception_detail") or answer["exception_message"]
        if isinstance(detail, list):
            detail = "; ".join(f"{one['loc'][-1]}: {one['msg']}" for one in detail)
    except (ValueError, LookupError, TypeError, AttributeError):
        return ""
    return f" ({str(detail)[:_LONGEST_DETAIL].rstrip('.')})"
