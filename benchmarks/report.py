"""The size of an article's page, and what its diffs add to the time that it takes to build."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

from common import arguments, export_of

from harris import dataset
from harris.analysis.article import analyse
from harris.pipeline.publish import write_folder
from harris.pipeline.stored import load_model
from harris.report.article.diffs import EditDiffs
from harris.store import Store

ROUNDS = 3


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time that a call takes."""
    started = time.process_time()
    work()
    return time.process_time() - started


def measure(title: str, folder: Path) -> None:
    """Print the size of an article's page, and the CPU time of its analysis, its writing and its diffs."""
    dataset.analyze(export=export_of(title), store=folder / "store.sqlite", progress=False)
    with Store(folder / "store.sqlite") as store:
        [page] = store.pages()
        started = time.process_time()
        article = analyse(store.history(page.id), load_model(None))
    analysis, plain, whole = time.process_time() - started, [], []
    for _ in range(ROUNDS):
        with patch.object(EditDiffs, "pack", return_value=""), patch.object(EditDiffs, "add", return_value=None):
            plain.append(cpu_seconds(lambda: write_folder(article, folder, full=True)))
        whole.append(cpu_seconds(lambda: write_folder(article, folder, full=True)))
    size, without, diffs = (folder / page.folder / "index.html").stat().st_size, min(plain), min(whole) - min(plain)
    print(
        f"{title}: {size / 1e6:.2f} MB. CPU s: analysis {analysis:.1f}, writing {without:.1f}, diffs {diffs:.1f}. "
        f"They add {diffs / (analysis + without):.0%} to the report, and {diffs / without:.0%} to its writing alone."
    )


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        measure("Microsoft", Path(scratch))
