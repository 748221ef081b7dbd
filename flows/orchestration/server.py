"""The Prefect server that a command runs against: the user's own, or one started for it on loopback.

Prefect's temporary server would outlive a killed run, and has no scheduler. This one ends when its standard
input closes, which the operating system sees to however the parent ends.
"""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

from harris.errors import HarrisError

_START_SECONDS, _STOP_SECONDS = 180, 5
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 5.0, 900.0  # between starts of a server that keeps dying
# Events are most of what Prefect's database grows by, and the other services only cost a monitor CPU.
_NEEDLESS_SERVICES = (
    "EVENT_PERSISTER TRIGGERS FOREMAN LATE_RUNS PAUSE_EXPIRATIONS CANCELLATION_CLEANUP REPOSSESSOR CLEANUP_RECONCILER"
)


class OwnServer:
    """A Prefect server on loopback, in a child process, with its database in `home`.

    With `scheduler` it also has a UI. Its address stays the same when it is started again.
    """

    def __init__(self, home: Path, *, scheduler: bool, lean: bool) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self.address = f"http://127.0.0.1:{self._port}"
        self._home, self._scheduler, self._lean = home, scheduler, lean
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._started_at, self._pause = time.monotonic(), _FIRST_PAUSE_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()

    @property
    def is_running(self) -> bool:
        """Whether the server's process is alive. It may not be listening yet."""
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Start the server's process, ending any earlier one, without waiting for it to listen."""
        self._stop()
        self._started_at = time.monotonic()
        self._home.mkdir(parents=True, exist_ok=True)
        off = {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _NEEDLESS_SERVICES.split() if self._lean}
        environment = off | dict(os.environ) | {"PREFECT_HOME": str(self._home.absolute())}
        command = [sys.executable, "-P", "-m", __name__, str(self._port), *["scheduler"] * self._scheduler]
        self._log = log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command, env=environment, start_new_session=True, stdin=subprocess.PIPE, stdout=log, stderr=log
        )

    def wait_until_up(self) -> None:
        """Wait until the server listens, or raise a `HarrisError` with the end of its log."""
        while self.is_running and time.monotonic() < self._started_at + _START_SECONDS:
            if self._is_listening():
                return
            time.sleep(0.05)
        assert self._log
        self._log.seek(0)
        last_words = " ".join(self._log.read().decode(errors="replace").strip().splitlines()[-3:])
        remedy = f"Delete {self._home}" if self._scheduler else "Point PREFECT_HOME at an empty folder"
        raise HarrisError(
            f"Prefect's server did not start ({last_words or 'it timed out'}). {remedy}, or point PREFECT_API_URL at "
            "a running server."
        )

    def revive(self, silent_since: float) -> None:
        """Start the server again, without waiting, if it has died or has long been silent."""
        age = time.monotonic() - self._started_at
        is_hung = min(age, time.monotonic() - silent_since) > _START_SECONDS
        if (is_hung or not self.is_running) and age >= self._pause:
            self._pause = (
                _FIRST_PAUSE_SECONDS if age > _LONGEST_PAUSE_SECONDS else min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            )
            self.start()

    def _is_listening(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._port), timeout=1):
            return True
        return False

    def _stop(self) -> None:
        if self._process and self._process.stdin:
            is_up = self._is_listening()
            self._process.stdin.close()
            try:
                self._process.wait(2 * _STOP_SECONDS if is_up else 0)
            except subprocess.TimeoutExpired:
                if is_up:  # not sooner: a kill could leave Prefect's database half migrated
                    self._process.kill()
                    self._process.wait()
        if self._log:
            self._log.close()
        self._process = self._log = None


def _serve(port: int, *, scheduler: bool) -> None:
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
    _serve(int(sys.argv[1]), scheduler="scheduler" in sys.argv[2:])
