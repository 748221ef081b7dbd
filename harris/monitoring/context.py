"""What the steps of one check share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from harris.monitoring.config import MonitorConfig
from harris.monitoring.failures import FailureLog
from harris.monitoring.notify.receivers import Receiver
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.store import Store

if TYPE_CHECKING:
    from harris.scan.folder import ScanFolder


@dataclass(frozen=True)
class CheckContext:
    """The settings, the open store and the outputs of one check."""

    config: MonitorConfig
    store: Store
    pool: WorkerPool
    receivers: Sequence[Receiver]
    progress: Progress
    failures: FailureLog
    launched_at: float  # A watch that is new in this check begins then. It is a time.time().
    scan: "ScanFolder | None" = None  # the open folder of `config.scan`, whose store is `store`
