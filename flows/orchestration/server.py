"""Harris's own Prefect server, for users who name none: on loopback, in a folder of its own, with its own settings.

Prefect's temporary server would use the user's database, outlive a killed run, and have no scheduler. This one ends
when its standard input closes, which the operating system sees to however the parent ends.
"""

import gc
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self

from harris.errors import HarrisError

_START_SECONDS, _STOP_SECONDS = 180, 5
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 5.0, 900.0  # between starts of a server that keeps dying
# Events are most of what Prefect's database grows by, and the other services only cost CPU.
_NEEDLESS_SERVICES = (
    "EVENT_PERSISTER TRIGGERS FOREMAN LATE_RUNS PAUSE_EXPIRATIONS CANCELLATION_CLEANUP REPOSSESSOR CLEANUP_RECONCILER"
)
_SETTINGS = {
    **{f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _NEEDLESS_SERVICES.split()},
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # A busy server can miss a new deployment, which then waits for this loop: by default, a minute.
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "15",
    "PREFECT_UI_API_URL": "/api",
}
_TEMPORARY_SETTINGS = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
}


class OwnServer:
    """A Prefect server in a child process. Its address stays the same when it is started again.

    With a `home` it keeps its database there, and has a scheduler and a UI. Without, it is temporary: it serves one
    command, from a folder that is deleted afterwards. Without `has_services` it only records runs, and idles for free.
    """

    def __init__(self, home: Path | None = None, *, has_services: bool = True) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self.address = f"http://127.0.0.1:{self._port}"
        self._is_temporary, self._has_services = home is None, has_services
        self.home = (home or Path(tempfile.mkdtemp(prefix="harris-prefect-"))).absolute()
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._started_at, self._pause = time.monotonic(), _FIRST_PAUSE_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        if self._is_temporary:
            shutil.rmtree(self.home, ignore_errors=True)

    @property
    def client_settings(self) -> dict[Any, Any]:
        """The settings that point Prefect's client at this server, and away from the user's home and blocks."""
        return {
            "api.url": f"{self.address}/api",
            "results.local_storage_path": self.home / "results",
            "results.default_storage_block": None,
            "logging.to_api.enabled": not self._is_temporary,
        }

    @property
    def is_running(self) -> bool:
        """Whether the server's process is alive. It may not be listening yet."""
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Start the server's process, ending any earlier one, without waiting for it to listen."""
        self.stop()
        self._started_at = time.monotonic()
        self.home.mkdir(parents=True, exist_ok=True)
        # Prefect reads its settings in either case, from the environment, the home and the working folder.
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}
        environment |= _SETTINGS | (_TEMPORARY_SETTINGS if self._is_temporary else {})
        environment["PREFECT_HOME"] = str(self.home)
        # Prefect copies its UI before it serves it, by default into its own package, which may be read-only.
        environment["PREFECT_UI_STATIC_DIRECTORY"] = str(self.home / "ui")
        command = [sys.executable, "-P", "-m", __name__, str(self._port), *["temporary"] * self._is_temporary]
        command += ["services"] * self._has_services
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
        last_lines = " ".join(self._log.read().decode(errors="replace").strip().splitlines()[-3:])
        remedy = f"Check that {self.home.parent} has room" if self._is_temporary else f"Delete {self.home}"
        raise HarrisError(
            f"Prefect's server did not start ({last_lines or 'it timed out'}). {remedy}, or point PREFECT_API_URL at "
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

    def stop(self) -> None:
        """End the server's process. One that is still migrating its database is left to end by itself."""
        if self._process and self._process.stdin:
            if self._is_temporary:
                self._process.kill()
            may_be_killed = self._is_temporary or self._is_listening()
            self._process.stdin.close()
            try:
                self._process.wait(_STOP_SECONDS + 1 if may_be_killed else 0)
            except subprocess.TimeoutExpired:
                if may_be_killed:
                    self._process.kill()
                    self._process.wait()
        if self._log:
            self._log.close()
        self._process = self._log = None

    def _is_listening(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._port), timeout=1):
            return True
        return False


def _serve(port: int, *, is_temporary: bool, has_services: bool) -> None:
    """The server's process."""
    home = Path(os.environ["PREFECT_HOME"])
    os.chdir(home)  # The user's folder may hold a .env or a prefect.toml.
    gc.disable()  # The imports make a million objects and no garbage.

    import asyncio

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    # Two monitors of one store, started at once, would both try to create Prefect's tables.
    starting = FileLock(home / "harris-start.lock", thread_local=False)
    starting.acquire()
    if is_temporary:
        asyncio.run(_create_tables())
    gc.freeze()
    app = create_app(ephemeral=is_temporary)
    # Prefect starts its services, which poll all the time, in the app's lifespan.
    options: dict[str, Any] = {"lifespan": "auto" if has_services else "off", "timeout_graceful_shutdown": 1}
    server = uvicorn.Server(uvicorn.Config(app, "127.0.0.1", port, log_level="error", **options))
    gc.freeze()
    gc.enable()

    def end_with_parent() -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not server.started and time.monotonic() < deadline:  # never in the middle of a migration
            time.sleep(0.05)
        starting.release()
        sys.stdin.read()
        if is_temporary:
            shutil.rmtree(home, ignore_errors=True)
        else:
            server.should_exit = True
            time.sleep(_STOP_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    server.run()
    os._exit(0)


async def _create_tables() -> None:
    """Create Prefect's tables as they are now. Its hundred migrations would take seconds to arrive at them."""
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    engine = await database.engine()
    for table in database.Base.metadata.tables.values():  # Its models declare some indexes twice.
        table.indexes = set({index.name: index for index in table.indexes}.values())
    try:
        async with engine.begin() as connection:
            await connection.run_sync(database.Base.metadata.create_all, checkfirst=False)
    except Exception:  # Prefect does not promise that its models can be created so. The transaction is undone.
        await database.create_db()
    await engine.dispose()


if __name__ == "__main__":
    _serve(int(sys.argv[1]), is_temporary="temporary" in sys.argv[2:], has_services="services" in sys.argv[2:])
