"""A monitor's deployment on a Prefect server, and its runs there."""

import hashlib
import os
import re
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, Failed
from prefect.types.entrypoint import EntrypointType

from flows.monitor import monitor
from flows.terminal import complain
from harris.monitoring.config import MonitorConfig

KEPT_RUNS = 48  # on a server of our own; a day's, at the default interval
_DELETED_AT_A_TIME = 20


def deployment_name(config: MonitorConfig) -> str:
    """The name of a monitor's deployment: the same at each start, and different for any other monitor."""
    place = os.fsencode(f"{socket.gethostname()}\n{config.store.resolve()}\n{config.key}")
    return f"{_stem(config)}-{hashlib.sha256(place).hexdigest()[:8]}"


class MonitorDeployment:
    """A monitor's deployment on a Prefect server: its schedule, and the runs that the schedule makes."""

    def __init__(self, client: SyncPrefectClient, config: MonitorConfig) -> None:
        """Register the deployment, and clear the runs of an earlier start, which have that start's options."""
        self._client, self._parameters, name = client, config.parameters, deployment_name(config)
        interval = timedelta(seconds=config.every_seconds) if config.every_seconds else None
        described = monitor.to_deployment(
            name,
            interval=interval,
            cron=config.cron,
            parameters=config.parameters,
            paused=False,
            tags=[name],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        registered_at = datetime.now(UTC)
        self.id: UUID = described.apply()  # type: ignore[union-attr, assignment]
        if config.watchlist:
            self._delete_unhashed_deployment(config)
        while missed := self.runs_due(registered_at):
            self.delete_runs(missed)
        for run in self._runs(StateType.PENDING, StateType.RUNNING):
            self.mark_crashed(run, "The monitor or its server was stopped during this check.")

    def runs_due(self, by: datetime) -> list[FlowRun]:
        """The runs scheduled up to a moment, earliest first. Asking also shows the deployment as ready in the UI."""
        runs = self._client.get_scheduled_flow_runs_for_deployments([self.id], scheduled_before=by)
        return sorted((FlowRun.model_validate(run, from_attributes=True) for run in runs), key=start_time)

    def new_run(self) -> FlowRun:
        """Create a run that is due now, outside the schedule."""
        return self._client.create_flow_run_from_deployment(self.id, parameters=self._parameters)

    def take_run(self, due: list[FlowRun]) -> FlowRun | None:
        """Choose which due flow run to carry out: one that a person started or resumed, or else the latest scheduled.

        A run with other parameters than the monitor's is failed, with the reason. To obey them would let anyone who
        can reach the server choose where the monitor writes, and to which wiki it sends its login.
        """
        scheduled = [run for run in due if run.auto_scheduled and not run.run_count]
        self.delete_runs(scheduled[:-1])
        run = next((run for run in due if run not in scheduled), due[-1])
        changed = [name for name, value in run.parameters.items() if value != self._parameters.get(name)]
        if not changed:
            return run
        refusal = (
            f"Custom parameters ({', '.join(changed)}) are not supported, so this run made no check. "
            "Start `harris monitor` with the options that you want."
        )
        self._client.set_flow_run_state(run.id, Failed(message=refusal), force=True)
        complain(f"Prefect's run {run.name}: {refusal}")
        # If the deployment itself was edited, every scheduled run is like this one, and the checks must go on.
        return self.new_run() if run.auto_scheduled else None

    def delete_runs(self, runs: list[FlowRun]) -> None:
        """Delete runs from the server, ignoring those that are already gone."""
        for run in runs:
            with suppress(ObjectNotFound):
                self._client.delete_flow_run(run.id)

    def mark_crashed(self, run: FlowRun, why: str) -> None:
        """Put a run in the Crashed state, with the reason as its message."""
        self._client.set_flow_run_state(run.id, Crashed(message=why), force=True)

    def is_paused(self) -> bool:
        """Whether the deployment, or every schedule of it, is switched off."""
        found = self._client.read_deployment(self.id)
        return found.paused or not any(schedule.active for schedule in found.schedules)

    def pause(self) -> None:
        """Stop the server from scheduling runs, which nobody would take once the monitor has ended."""
        self._client.pause_deployment(self.id)

    def _runs(self, *states: StateType) -> list[FlowRun]:
        # A DeploymentFilter would be sent with fields that only the newest servers know.
        ours = filters.FlowRunFilterDeploymentId(any_=[self.id])
        return self._client.read_flow_runs(
            flow_run_filter=filters.FlowRunFilter(deployment_id=ours, state=_in_state(*states))
        )

    def _delete_unhashed_deployment(self, config: MonitorConfig) -> None:
        """Delete the deployment that the first release named after the file alone, whose runs nobody would take."""
        with suppress(ObjectNotFound):
            old = self._client.read_deployment_by_name(f"{monitor.name}/{_stem(config)}")
            if all(Path(old.parameters.get(name, "")) == getattr(config, name) for name in ("watchlist", "store")):
                self._client.delete_deployment(old.id)


def start_time(run: FlowRun) -> datetime:
    """When a run is scheduled to start."""
    return run.next_scheduled_start_time or run.expected_start_time or datetime.now(UTC)


def delete_old_runs(client: SyncPrefectClient, config: MonitorConfig) -> None:
    """Delete a monitor's runs beyond the last `KEPT_RUNS`, and their artifacts, which Prefect would keep for ever."""
    ended = _in_state(StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, StateType.CANCELLED, StateType.RUNNING)
    ours = filters.FlowRunFilter(tags=filters.FlowRunFilterTags(all_=[deployment_name(config)]), state=ended)
    newest_first = FlowRunSort.EXPECTED_START_TIME_DESC
    if old := client.read_flow_runs(
        flow_run_filter=ours, sort=newest_first, offset=KEPT_RUNS, limit=_DELETED_AT_A_TIME
    ):
        theirs = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=[run.id for run in old]))
        for artifact in client.read_artifacts(artifact_filter=theirs):
            client.delete_artifact(artifact.id)
        for run in old:
            client.delete_flow_run(run.id)


def _in_state(*states: StateType) -> filters.FlowRunFilterState:
    return filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=list(states)))


def _stem(config: MonitorConfig) -> str:
    return re.sub(r"[^\w-]", "-", config.name)
