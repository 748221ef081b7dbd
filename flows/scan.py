"""The flow that takes a whole wiki's dumps to Parquet datasets and one page."""

from pathlib import Path

from flows.orchestration.flow_runs import finish_run, harris_flow, run_as_task
from flows.terminal import TERMINAL
from harris.pipeline import defaults
from harris.pipeline.inputs.own_words import read_own_words
from harris.scan.run import scan_dumps
from harris.scan.stages.source import wiki_source
from harris.scan.storage.workspace import ScanSettings

__all__ = ["scan"]


@harris_flow("harris-scan")
def scan(
    dumps: list[str | Path] | None = None,
    *,
    wiki: str | None = None,
    edition: str | None = None,
    dumps_url: str | None = None,
    contact: str | None = None,
    out: Path = defaults.SCAN_OUT,
    namespace: list[int] | None = None,
    top: int = defaults.FULL_REPORTS,
    features: bool = False,
    sensitivity: float = 1.0,
    model: Path | None = None,
    cores: int | None = None,
    dask: str | None = None,
    rate: float | None = None,
    words: Path | None = None,
) -> Path:
    """Analyse every page in these files, folders or URLs, or in the history of `wiki`, which is downloaded first.

    The arguments are `harris scan`'s options.

    Returns `out`, which then holds the datasets and index.html. If a page or a file fails the others are still
    done, and then the run fails. A run with the same arguments goes on from what was finished.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import pandas as pd
    >>> out = scan([files("harris_data") / "demo.xml.xz"], top=0, cores=1)
    >>> len(pd.read_parquet(out / "candidates"))
    3
    """
    source = wiki_source(dumps, wiki, edition, dumps_url, contact, rate)
    settings = ScanSettings(tuple(sorted(set(namespace or []))), sensitivity, features, model)
    settings = settings._replace(words=read_own_words(words).in_order() if words else None)
    summary, failures = scan_dumps(
        dumps or [],
        out,
        settings,
        TERMINAL,
        top=top,
        cores=cores,
        dask=dask,
        source=source,
        contact=contact,
        stage=run_as_task,
    )
    finish_run("harris-scan", summary, failures)
    return out
