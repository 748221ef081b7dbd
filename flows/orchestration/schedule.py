"""The monitor's schedule. Prefect keeps it and records the runs; while its server is down, a local clock stands in."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.objects import FlowRun
from prefect.settings import get_current_settings, temporary_settings

from flows.orchestration.checks import prepare_for_checks, start_check
from flows.orchestration.connection import explain, require_usable
from flows.orchestration.deployment import MonitorDeployment, start_time
from flows.orchestration.patience import attempt
from flows.orchestration.server import OwnServer
from flows.terminal import STOPPED, TERMINAL, complain, say
from harris.errors import HarrisError
from harris.monitoring.check import STUCK_AFTER_SECONDS, count_as_failed
from harris.monitoring.config import MonitorConfig
from harris.text.plaintext import duration

_POLL_SECONDS = 5.0
_LATE = timedelta(seconds=90)  # Prefect's scheduler wakes once a minute


def serve(config: MonitorConfig) -> None:
    """Check at once and then on the schedule, until the process is interrupted."""
    prepare_for_checks(config)
    with ExitStack() as stack:
        server = None
        if not get_current_settings().api.url:
            server = stack.enter_context(OwnServer(Path(f"{config.store}.prefect")))
            stack.enter_context(temporary_settings(server.client_settings))
            try:
                server.start()
                server.wait_until_up()
            except (HarrisError, OSError) as error:
                complain(str(error))
        say(f"Prefect's UI: {server.address}" if server else "Runs are on your own Prefect server.")
        _ScheduleLoop(config, stack.enter_context(get_client(sync_client=True)), server).run_forever()


class _ScheduleLoop:
    """Waits for each scheduled run, and makes its check in a child process."""

    def __init__(self, config: MonitorConfig, client: SyncPrefectClient, server: OwnServer | None) -> None:
        self._config, self._client, self._server = config, client, server
        self._deployment: MonitorDeployment | None = None
        self._outage_since: float | None = None
        self._outage_cause: str | None = None
        self._failures_in_a_row = 0

    def run_forever(self) -> None:
        """Make checks until interrupted, and then pause the deployment."""
        try:
            run = None
            with self._tolerating_outage():
                run = self._registered().new_run()
            while True:
                [due] = self._config.times_after(datetime.now(UTC), 1)
                self._check(run)
                run = self._wait_for_run(due)
        finally:
            if self._deployment:
                attempt(self._deployment.pause)

    def _wait_for_run(self, due: datetime) -> FlowRun | None:
        """The next run, or None when it is `due` and Prefect cannot be used."""
        while True:
            until = datetime.now(UTC) + timedelta(seconds=_POLL_SECONDS)
            with self._tolerating_outage():
                deployment, now = self._registered(), datetime.now(UTC)
                runs = deployment.runs_due(until)
                if ready := [run for run in runs if start_time(run) <= now]:
                    if run := deployment.take_run(ready):
                        return run
                    continue
                if now > due + _LATE and not deployment.is_paused():  # a server with no scheduler
                    return deployment.new_run()
                until = start_time(runs[0]) if runs else until
            if self._failures_in_a_row == 1:
                until = datetime.now(UTC) + timedelta(seconds=1)
            elif self._outage_since is not None:
                if datetime.now(UTC) >= due:
                    return None
                until = min(until, due)
            time.sleep(max((until - datetime.now(UTC)).total_seconds(), 0))

    def _check(self, run: FlowRun | None) -> None:
        longest = STUCK_AFTER_SECONDS + self._config.backlog_seconds
        try:
            process = start_check(self._config, run, self._server)
        except (OSError, EOFError) as error:
            count_as_failed(self._config, f"a check could not be started ({error}). Free memory and disk.", TERMINAL)
            return
        try:
            process.join(longest)
            status = process.exitcode
        finally:
            process.kill()
            process.join()
            process.close()
        if status in (0, STOPPED):
            return
        cause = (
            f"a check was stopped after {duration(longest)}. Look at the machine's load and its network."
            if status is None
            else f"a check's process died (status {status}), perhaps for want of memory. If it recurs, try --cores 1."
        )
        time.sleep(0.5)  # if it was told to stop, this process is about to be
        count_as_failed(self._config, cause, TERMINAL)
        with self._tolerating_outage():
            if run and self._deployment:
                self._deployment.mark_crashed(run, cause)

    def _registered(self) -> MonitorDeployment:
        if self._server and not self._server.is_running:
            raise ConnectionError  # at once, where the client would try again
        if not self._deployment:
            require_usable(self._client)
            self._deployment = MonitorDeployment(self._client, self._config)
        return self._deployment

    @contextmanager
    def _tolerating_outage(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Its client raises errors of many libraries.
            self._failures_in_a_row += 1
            if self._failures_in_a_row > 1:  # one may only mean that its database was busy
                self._handle_outage(error)
        else:
            self._failures_in_a_row = 0
            if self._outage_since is not None:
                say("Prefect's server answers again.")
            self._outage_since = self._outage_cause = None

    def _handle_outage(self, error: Exception) -> None:
        self._deployment = None
        self._outage_since = self._outage_since or time.monotonic()
        if (cause := explain(error)) != self._outage_cause:
            self._outage_cause = cause
            complain(f"{cause} The checks go on meanwhile, unrecorded there.")
        if self._server:
            with suppress(OSError):
                self._server.revive(self._outage_since)
