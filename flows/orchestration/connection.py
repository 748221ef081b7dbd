"""The Prefect server that a command runs against: the user's own, or one started for it."""

import gc
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flows.orchestration.server import OwnServer
from harris.errors import HarrisError

_STOP_SECONDS = 5


@contextmanager
def prefect_server(*, lean: bool = False) -> Iterator[str | None]:
    """Run the block against the user's Prefect server, or against one that is started for it.

    Yields the address of the one that was started, or None for the user's. A `lean` one keeps no events.
    """
    # The terminal is for Harris's lines. Prefect's log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    with ExitStack() as stack:
        if settings.api.url:
            address = None
            _require_answer(settings.api.url)
        else:
            server = stack.enter_context(OwnServer(settings.home, scheduler=False, lean=lean))
            server.start()
            _import_engine()
            server.wait_until_up()
            address = server.address
            stack.enter_context(temporary_settings({PREFECT_API_URL: f"{address}/api"}))
        stack.callback(deliver_logs_and_events)
        yield address


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck():
            raise HarrisError(f"your Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL.")


def deliver_logs_and_events() -> None:
    """Send what Prefect's background threads still hold, waiting a few seconds at most."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_STOP_SECONDS)
    EventsWorker.drain_all(timeout=_STOP_SECONDS)


def _import_engine() -> None:
    """Import Prefect's flow engine. That takes seconds, which may as well pass while the server starts."""
    import prefect.flow_engine  # noqa: F401

    gc.freeze()  # or every full collection walks Prefect's million objects again
