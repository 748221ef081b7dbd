"""Running a flow in this process as a Prefect worker would: it obeys the UI, and outlasts the server."""

import contextvars
import copy
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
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
from flows.terminal import STOPPED, exit_now, say

_POLL_SECONDS = 2.0
_obeying = threading.Lock()


def run_supervised(
    flow: Flow[Any, Any],
    parameters: dict[str, Any],
    run: FlowRun | None = None,
    *,
    without_prefect: Callable[[], object] | None = None,
) -> None:
    """Run a flow, as the scheduled `run` or as a new one. Cancel or Suspend in the UI ends the process.

    What the flow's function raises is raised again, and a failure of Prefect's is a `PrefectServerError`. If that
    comes before the function has begun, `without_prefect` is called in its place.
    """
    outcome: Future[None] = Future()
    run_id = run and run.id

    @wraps(flow.fn)
    def watched_function(*arguments: Any, **options: Any) -> Any:
        nonlocal run_id
        run_id = UUID(flow_run.id)
        try:
            with _watching(run_id):
                result = flow.fn(*arguments, **options)
        except Exception as error:
            outcome.set_exception(error)
            raise
        outcome.set_result(None)
        return result

    watched = copy.copy(flow)
    watched.fn = watched_function
    try:
        run_flow(watched, flow_run=run, parameters=parameters)
    except (Exception, Abort, Pause) as error:  # The last two are the engine's answers to a change of state.
        if outcome.done() and outcome.exception() is error:
            raise
        if run_id and not isinstance(error, httpx.HTTPError):
            _obey_ui(run_id)
        if not outcome.done() and without_prefect:
            without_prefect()
        elif not outcome.done():
            raise PrefectServerError(explain(error)) from None
        raise PrefectServerError(f"{explain(error)} {_what_became_of(outcome)}") from None
    if run_id:
        _obey_ui(run_id)  # The order may have come after the last look, and the run would stay Cancelling.


def _what_became_of(outcome: Future[None]) -> str:
    if outcome.done() and (failure := outcome.exception()):
        return f"The run failed too: {failure}"
    return "The work was done all the same; only Prefect's record of it is incomplete."


@contextmanager
def _watching(run_id: UUID) -> Iterator[None]:
    """Look at the run's state every few seconds, from another thread, while the block runs."""
    has_ended = threading.Event()

    def watch() -> None:
        while not has_ended.wait(_POLL_SECONDS):
            _obey_ui(run_id)

    # Prefect's settings are in the context.
    threading.Thread(target=contextvars.copy_context().run, args=[watch], daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()


def _obey_ui(run_id: UUID) -> None:
    """End the process if the run was cancelled or suspended. Each step has saved its work, so nothing is lost."""
    with suppress(Exception), SyncClientContext.get_or_create() as context:  # A server that is down gives no orders.
        client = context.client
        state = client.read_flow_run(run_id).state
        assert state
        if state.is_cancelling() or state.is_cancelled():
            verb = "cancelled"
            with suppress(Exception):
                client.set_flow_run_state(run_id, Cancelled(message="Harris stopped the run."), force=True)
        elif state.is_paused() and (state.name == "Suspended" or state.state_details.pause_reschedule):
            verb = "suspended"
        else:
            if state.is_paused():
                refusal = "Pause is not supported, so the run goes on. Cancel stops it, and keeps what is finished."
                client.set_flow_run_state(run_id, Running(message=refusal), force=True)
            return
        with _obeying:  # The flow's thread and the watcher may both get here.
            say(f"The run was {verb} in Prefect. What was finished is kept, and the next run goes on from there.")
            exit_now(STOPPED)
