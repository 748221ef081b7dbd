"""Alerts and losses on articles that the score has never seen, and what following content costs."""

import re
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, export_of, one_prefect_server, release_in
from held_out import GROUPS, HeldOut, held_out, work_folder
from scale import tenfold
from scan_runs import measured

from harris import dataset
from harris.analysis.article import Analysis, analyse
from harris.analysis.columns import rows_of
from harris.analysis.damage.losses import find_losses
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.edits.words import Lexicon
from harris.analysis.score.model import shipped_model
from harris.store import Store

_NOT_A_SUMMARY = re.compile(r"/\*.*?\*/|\[\[WP:AES.*")


def still_missing(article):
    """The suspicious losses that have not been put back, the largest first."""
    losses = article.tables["losses"]
    missing = rows_of(losses, losses["suspicious"] & (losses["state"] == "missing"))
    return sorted(missing, key=lambda loss: -loss["words"])


def tally(article: Analysis) -> Counter[str]:
    rows, history = article.revisions, article.history
    rows = rows[rows["status"] == "ok"]
    headings = {
        key: sum(line.startswith("=") and line.rstrip().endswith("=") for line in text.lines)
        for key, text in history.texts.items()
    }
    size, alerted = rows["size"].astype(float), rows["alert"].notna()
    is_silent = rows["comment"].fillna("").str.replace(_NOT_A_SUMMARY, "", regex=True).str.strip() == ""
    is_cut = (size.diff() < -300) & (size > size.shift() / 10) & (rows["text_key"].map(headings).diff() < 0)
    removal = rows["reverted"] & ~rows["is_revert"] & is_silent & is_cut
    is_blank = size < size.rolling(31, center=True, min_periods=1).median() / 10
    blanking = is_blank & ~is_blank.shift(fill_value=True)
    masks = {"alerts": alerted, "right": alerted & rows["reverted"], "removals": removal, "blankings": blanking}
    masks |= {"removals caught": removal & alerted, "blankings caught": blanking & alerted}
    return Counter({name: int(mask.sum()) for name, mask in masks.items()})


def late_repairs(one: HeldOut) -> None:
    history, repairs = one.article.history, pd.read_csv(DATA / "reference" / "late_repairs.csv")
    for repair in repairs[repairs["history"] == f"en_{history.page.title}".replace(" ", "_")].itertuples():
        [[stop]] = np.nonzero(history.rev_ids == repair.restored_by)
        earlier = analyse(replace(history, revisions=history.revisions[:stop]), one.model)
        now, then = (
            table[table["rev_ids"].str.contains(rf"\b{repair.removed_in}\b")]
            for table in (one.article.losses, earlier.losses)
        )
        print(
            f"  {repair.removed_in}: {', '.join(now['state'])} in the end; before that {', '.join(then['state'])}, "
            f"suspicious {then['suspicious'].any()}, as one of {len(still_missing(earlier))}"
        )


def accuracy(work: Path) -> None:
    totals = {group: Counter[str]() for group in GROUPS}
    for one in held_out(work):
        totals[one.group] += tally(one.article)
        if missing := still_missing(one.article):
            print(f"{one.article.history.page.title}: {len(missing)} missing and suspicious")
        late_repairs(one)
    for group, total in totals.items():
        print(f"{group}: precision {total['right'] / total['alerts']:.3f};", dict(total))


def following(export: Path, store: Path) -> float:
    """The CPU seconds that finding the losses takes."""
    dataset.analyze(export=export, store=store, progress=False)
    with Store(store) as opened:
        history = opened.history(opened.pages()[0].id)
    article, times = analyse(history, shipped_model()), []
    standing = Suspicion.of(history, article.features, article.tables["revisions"]["score"])
    for _ in range(3):
        started = time.process_time()
        find_losses(history, standing, Lexicon())
        times.append(time.process_time() - started)
    return min(times)


def cost(work: Path) -> None:
    # Each copy after the first also loses the whole page, and then writes it again, so five against ten is the test.
    once, five, ten = (
        following(tenfold(work / f"{n}.gz", as_one_page=True, copies=n), work / f"{n}.sqlite") for n in (1, 5, 10)
    )
    print(f"Following Rocket: {once:.2f} CPU s. Tenfold: {ten / once:.1f} times that, {ten / five:.2f} times five")
    ours = following(export_of("Microsoft"), work / "ours.sqlite")
    with one_prefect_server():
        options = "--cores", 1, "--store", work / "release.sqlite", "--out", work / "reports"
        whole = measured("analyze", "--export", export_of("Microsoft"), *options, source=release_in(work)).cpu
    print(f"Following Microsoft: {ours:.1f} CPU s, {ours / whole:.0%} of the release's whole run, {whole:.0f} s")


if __name__ == "__main__":
    accuracy(work_folder(__doc__))
    with tempfile.TemporaryDirectory() as folder:
        cost(Path(folder))
