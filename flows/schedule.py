"""Serving the monitor flow as a Prefect deployment."""

import asyncio
import os
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from flows.monitor import monitor

_LONGEST_POLL_SECONDS = 10.0


def serve(parameters: dict[str, Any], *, every_seconds: float | None, cron: str | None) -> None:
    """Runs until it is interrupted. Each check is a process of its own, so months of them leak nothing."""
    os.environ["PYTHONSAFEPATH"] = "1"  # many Prefect users have a `flows` folder of their own here
    name = re.sub(r"[^\w.-]", "-", Path(parameters["watchlist"]).name)
    poll = min(_LONGEST_POLL_SECONDS, max((every_seconds or 60) / 10, 1))
    runner = Runner(name=f"harris-{name}".replace(".", "-"), limit=1, query_seconds=poll, prefetch_seconds=0.1)
    runner.add_flow(
        monitor,
        name=name.replace(".", "-"),
        interval=timedelta(seconds=every_seconds) if every_seconds else None,
        cron=cron,
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    asyncio.run(runner.start())
