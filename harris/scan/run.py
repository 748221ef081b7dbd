"""One scan, from the dumps to the datasets and the reports."""

import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from harris.exports.messages import no_pages_message, stub_dump_message
from harris.exports.recovery.corruption import describe_corruption
from harris.pipeline.progress import Progress
from harris.scan.checkpoints import Checkpoint
from harris.scan.copies import PageCatalogue
from harris.scan.crew import Crew
from harris.scan.joining import is_published, join_pages
from harris.scan.plan import clear_stale, plan
from harris.scan.reading import in_bytes, read_files
from harris.scan.reports import write_reports
from harris.scan.workspace import ScanFile, ScanSettings, Workspace, workspace_in
from harris.text.plaintext import counted, duration

_FAILURES_SHOWN = 20


Result = TypeVar("Result")


class Stage(Protocol):
    def __call__(self, name: str, work: Callable[[], Result]) -> Result: ...


class ScanResult(NamedTuple):
    findings: list[str]
    failures: list[str]


def scan_dumps(
    places: Sequence[str | os.PathLike[str]],
    out: Path,
    settings: ScanSettings,
    progress: Progress,
    *,
    top: int,
    cores: int | None = None,
    dask: str | None = None,
    stage: Stage = lambda name, work: work(),
) -> ScanResult:
    """Everything is also told to `progress`. The flow's `stage` makes a Prefect task of each."""
    with workspace_in(out, settings) as space, Crew(space, cores=cores, dask=dask) as crew:
        sources, failures = stage("plan", lambda: plan(space, crew, places))
        if not sources:  # a slip in a path must not cost the results that are there
            return _told(ScanResult([], failures), progress)
        started, remaining = time.monotonic(), _resume(space, sources, progress)
        failures += stage("read-files", lambda: read_files(space, crew, remaining, progress))
        receipts = [(source, one) for source in sources if (one := Checkpoint.read(space.receipt(source.id)))]
        catalogue = PageCatalogue(receipts)
        joined, unjoined = stage("join-pages", lambda: join_pages(space, crew, catalogue, progress))
        if size := sum(source.dump.size for source in remaining):
            progress.say(f"Scanned {in_bytes(size, size)} in {duration(time.monotonic() - started)}.")

        notices, lost = _account(receipts, joined)
        failures += lost + unjoined
        findings, unreported = stage(
            "write-reports", lambda: write_reports(space, crew, catalogue, top, failures, progress)
        )
        if not findings.pages and not failures:
            seen = sum((Counter(dict(receipt.seen)) for _, receipt in receipts), Counter[int]())
            failures.append(no_pages_message(seen, "Use --namespace"))
    outcome = _told(ScanResult([*notices, *findings.lines], failures + unreported), progress)
    progress.say(f"Tables: {out / '{pages,revisions,monthly,candidates,incidents,losses}'}")
    progress.say(f"The whole wiki: {out / 'index.html'}")
    return outcome


def _resume(space: Workspace, sources: Sequence[ScanFile], progress: Progress) -> list[ScanFile]:
    """The sources that are not done. What is there of other files or settings goes, and joined pages stay for now."""
    done = {source.id for source in sources if is_published(space, source.id)}
    begun = {source.id for source in sources if space.part(source.id, 0).parent.exists()} - done
    begun -= {name for name in begun if space.receipt(name).exists()}
    joined = {path.name.split("-")[1] for path in space.out.glob("pages/part-*-joined.parquet")}
    clear_stale(space, done | begun | (joined if len(done) == len(sources) else set()))
    if done or begun:
        parts = sum(1 for name in begun for _ in space.part(name, 0).parent.iterdir())
        more = f", and {counted(parts, 'part')} of the rest" if parts else ""
        progress.say(f"Resuming. Already done: {len(done):,} of {counted(len(sources), 'file')}{more}.")
    return [source for source in sources if source.id not in done]


def _account(
    receipts: Sequence[tuple[ScanFile, Checkpoint]], joined: Sequence[Checkpoint]
) -> tuple[list[str], list[str]]:
    """What is worth knowing, and what failed."""
    everything = [*(receipt for _, receipt in receipts), *joined]
    damage = sorted(
        (one for receipt in everything for _, one in receipt.damage), key=lambda one: (one.file, one.fault.line)
    )
    mended, lost = describe_corruption(damage)
    stubs = [source.dump.name for source, receipt in receipts if receipt.lacks_text and not receipt.has_text]
    failures = [failure for receipt in everything for _, failure in receipt.failures]
    return list(filter(None, [stub_dump_message(stubs) if stubs else None, mended])), failures + (
        [lost] if lost else []
    )


def _told(outcome: ScanResult, progress: Progress) -> ScanResult:
    for failure in outcome.failures[:_FAILURES_SHOWN]:
        progress.complain(failure)
    if (others := len(outcome.failures) - _FAILURES_SHOWN) > 0:
        progress.complain(f"and {others:,} more, which the wiki's page lists.")
    for line in outcome.findings:
        progress.say(line)
    return outcome
