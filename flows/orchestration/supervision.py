"""Running a flow in this process as a Prefect worker would: it obeys the UI, and outlasts the server."""

import copy
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow
from prefect.client.schemas.objects import FlowRun
from prefect.context import SyncClientContext
from prefect.exceptions import Abort, Pause
from prefect.flow_engine import run_flow
from prefect.runtime import flow_run
from prefect.states import Cancelled, Running

from flows.orchestration.connection import PrefectServerError, explain
from flows.orchestration.patience import SILENT_SECONDS, attempt, in_background
from flows.terminal import STOPPED, complain, exit_now, say

_POLL_SECONDS = 2.0
_last_word = threading.Lock()  # The flow's thread and the watcher may both find a reason to end the process.


def run_supervised(
    flow: Flow[Any, Any],
    parameters: dict[str, Any],
    run: FlowRun | None = None,
    *,
    without_prefect: Callable[[], object] | None = None,
) -> None:
    """Run a Prefect flow in this process, as the scheduled `run` or a new one, obeying Cancel in Prefect's UI.

    What the flow's function raises is raised again, and a failure of Prefect's is a `PrefectServerError`. If that
    comes before the function has begun, `without_prefect` is called in its place. The process is ended at once on
    Cancel or Suspend in the UI, and when the work is done but the server has gone or is frozen.
    """
    logging.raiseExceptions = False  # Otherwise Prefect prints each log that it could not send to its server.
    watcher = _RunWatcher(run)
    watched = copy.copy(flow)
    watched.fn = watcher.watching(flow.fn)
    try:
        run_flow(watched, flow_run=run, parameters=parameters)
    except (Exception, Abort, Pause) as error:  # The last two are the engine's answers to a change of state.
        watcher.stop(look_again=not isinstance(error, httpx.HTTPError))
        if error is watcher.failure:
            raise
        if without_prefect and not watcher.has_begun:
            without_prefect()
            watcher.has_finished = True
        raise PrefectServerError(watcher.describe(error)) from None
    else:
        watcher.stop(look_again=True)
    finally:
        watcher.stop(look_again=False)


class _RunWatcher:
    """Notes how far a flow's function has come, and looks at its run on the server every few seconds."""

    def __init__(self, scheduled: FlowRun | None) -> None:
        self._run_id = scheduled.id if scheduled else None
        # To the monitor, any other status from a scheduled check means that the check itself died.
        self._status_if_unrecorded = 0 if scheduled else 1
        self._stopped = threading.Event()
        self.has_begun = self.has_finished = False
        self.failure: Exception | None = None
        self._answered_at = time.monotonic()

    def watching(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a flow's function, so that the watch begins when it is called."""

        @wraps(function)
        def watched(*arguments: Any, **options: Any) -> Any:
            self._run_id, self.has_begun = UUID(flow_run.id), True
            in_background(self._watch)
            in_background(self._end_if_frozen)
            try:
                result = function(*arguments, **options)
            except Exception as error:
                self.failure, self.has_finished = error, True
                raise
            self.has_finished = True
            return result

        return watched

    def stop(self, *, look_again: bool) -> None:
        """End the watch. A Cancel may have come after the last look, and would leave the run Cancelling for ever."""
        with _last_word:
            self._stopped.set()
        if look_again and (run_id := self._run_id):
            attempt(lambda: _obey_ui(run_id))

    def describe(self, error: BaseException) -> str:
        """Explain a failure of Prefect's, and say what became of the work."""
        if self.failure:
            return f"{explain(error)} The run failed too: {self.failure}"
        done = " The work was done all the same; only Prefect's record of it is incomplete."
        return explain(error) + done * self.has_finished

    def _watch(self) -> None:
        assert self._run_id
        while not self._stopped.wait(_POLL_SECONDS):
            with suppress(Exception):
                try:
                    _obey_ui(self._run_id)
                except httpx.TransportError as error:
                    self._end_if_finished(error)
                    continue
            self._answered_at = time.monotonic()

    def _end_if_frozen(self) -> None:
        had_finished = False  # The work may have kept the watch from its turn, so it gets one more.
        while not self._stopped.wait(2 * _POLL_SECONDS):
            if had_finished and time.monotonic() - self._answered_at > SILENT_SECONDS + _POLL_SECONDS:
                self._end_if_finished(httpx.ReadTimeout("timed out"))
            had_finished = self.has_finished

    def _end_if_finished(self, error: Exception) -> None:
        with _last_word:  # Prefect would spend up to minutes on trying to record the end.
            if self.has_finished and not self._stopped.is_set():
                complain(self.describe(error))
                exit_now(self._status_if_unrecorded)


def _obey_ui(run_id: UUID) -> None:
    """End the process if the run was cancelled or suspended. Each step has saved its work, so nothing is lost."""
    with SyncClientContext.get_or_create() as context:
        state = context.client.read_flow_run(run_id).state
        assert state
        if state.is_cancelling() or state.is_cancelled():
            with suppress(Exception):
                context.client.set_flow_run_state(run_id, Cancelled(message="Harris stopped the run."), force=True)
            _stop_process("cancelled")
        if state.is_paused() and (state.name == "Suspended" or state.state_details.pause_reschedule):
            _stop_process("suspended")
        if state.is_paused():
            refusal = "Pause is not supported, so the run goes on. Cancel stops it, and keeps what is finished."
            context.client.set_flow_run_state(run_id, Running(message=refusal), force=True)


def _stop_process(verb: str) -> None:
    with _last_word:
        with suppress(OSError):
            say(f"The run was {verb} in Prefect. What was finished is kept, and the next run goes on from there.")
        exit_now(STOPPED)
