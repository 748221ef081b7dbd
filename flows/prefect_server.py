"""The Prefect server that a command runs against: the user's own, or one started for it on loopback.

Prefect's temporary server would outlive a killed run, and has no scheduler. This one ends when its standard
input closes, which the operating system sees to however the parent ends.
"""

import gc
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from harris.errors import HarrisError

_START_SECONDS, _STOP_SECONDS = 180, 5


@contextmanager
def prefect_server(*, scheduler_home: Path | None = None) -> Iterator[str | None]:
    """Yields the address of the server that was started, or None for the user's.

    With `scheduler_home` the server has a scheduler, a UI, and a database of its own in that folder.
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
            address = stack.enter_context(_own_server(scheduler_home or settings.home, scheduler=bool(scheduler_home)))
            stack.enter_context(temporary_settings({PREFECT_API_URL: f"{address}/api"}))
        stack.callback(_deliver_logs_and_events)
        yield address


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck():
            raise HarrisError(f"your Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL.")


def _deliver_logs_and_events() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_STOP_SECONDS)
    EventsWorker.drain_all(timeout=_STOP_SECONDS)


@contextmanager
def _own_server(home: Path, *, scheduler: bool) -> Iterator[str]:
    home.mkdir(parents=True, exist_ok=True)
    environment = os.environ | {"PREFECT_HOME": str(home.absolute())}
    command = [sys.executable, "-P", "-m", __name__, *["scheduler"] * scheduler]
    with ExitStack() as stack:
        log = stack.enter_context(tempfile.TemporaryFile())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
        server = subprocess.Popen(command, env=environment, start_new_session=True, **pipes)  # type: ignore[call-overload]
        stack.callback(server.stdin.close)
        port = int(server.stdout.readline() or 0)
        _import_engine()
        _wait_until_up(server, port, log)
        stack.callback(_stop, server)  # not sooner: a kill could leave Prefect's database half migrated
        yield f"http://127.0.0.1:{port}"


def _import_engine() -> None:
    """Takes seconds, which may as well pass while the server starts."""
    import prefect.flow_engine  # noqa: F401

    gc.freeze()  # or every full collection walks Prefect's million objects again


def _wait_until_up(server: "subprocess.Popen[bytes]", port: int, log: IO[bytes]) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.05)
    log.seek(0)
    last_words = " ".join(log.read().decode(errors="replace").strip().splitlines()[-3:])
    raise HarrisError(
        f"Prefect's server did not start ({last_words or 'it timed out'}). Point PREFECT_HOME at an empty folder, "
        "or PREFECT_API_URL at a running server."
    )


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:
        server.communicate(timeout=2 * _STOP_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _serve(*, scheduler: bool) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    listener.close()
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ["PREFECT_UI_API_URL"] = "/api"
    os.environ["PREFECT_UI_ENABLED"] = str(scheduler)

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    # Two first starts at once would both try to create Prefect's tables.
    starting = FileLock(Path(os.environ["PREFECT_HOME"], "harris-start.lock"), thread_local=False)
    starting.acquire()
    app = create_app(ephemeral=not scheduler, final=True)
    server = uvicorn.Server(uvicorn.Config(app, "127.0.0.1", port, log_level="error", timeout_graceful_shutdown=1))

    def end_with_parent() -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not server.started and time.monotonic() < deadline:  # never in the middle of a migration
            time.sleep(0.05)
        starting.release()
        sys.stdin.read()
        server.should_exit = True
        time.sleep(_STOP_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    server.run()
    os._exit(0)


if __name__ == "__main__":
    _serve(scheduler="scheduler" in sys.argv[1:])
