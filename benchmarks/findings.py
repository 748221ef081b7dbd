"""Candidates on the six whole wikis, and the findings of the known late repairs."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA

from harris.analysis.article import analyse, flag_candidates
from harris.analysis.reverts import find_reverts
from harris.analysis.score.model import Model, shipped_model
from harris.scan.histories import read_histories


def model_without(name: str, folder: Path | None) -> Model:
    """The model that never saw this wiki or article, or the shipped one if no folder of models was given."""
    return Model((folder / f"without {name}.json").read_bytes()) if folder else shipped_model()


def candidates() -> None:
    """Print the share of the whole wikis' candidates that were reverted."""
    histories = (one for path in sorted((DATA / "whole-wikis").iterdir()) for one in read_histories([path]))
    reverted = np.concatenate(
        [find_reverts(one)["reverted"][flag_candidates(one, 1)["candidate"]] for one in histories]
    )
    print(f"{reverted.mean():.3f} of {len(reverted):,} candidates were reverted.")


def late_repairs(models: Path | None) -> None:
    """Print each known removal's state and confidence just before its repair, and just after."""
    print("\nLate repairs:")
    for name, cases in pd.read_csv(DATA / "reference" / "late_repairs.csv").groupby("history"):
        [path] = DATA.glob(f"*/{name}.xml.xz")
        for history in read_histories([path]):
            model = model_without(history.page.title, models)
            for repair, removals in cases.groupby("restored_by")["removed_in"]:
                at = history.rev_ids.tolist().index(repair)
                cut = (replace(history, revisions=history.revisions[:stop]) for stop in (at, at + 1))
                before, after = (analyse(one, model).findings for one in cut)
                for rev_id in removals:
                    rows = (one[one["rev_ids"].str.contains(rf"\b{rev_id}\b")] for one in (before, after))
                    states = (", ".join(one["confidence"] + " " + one["state"]) or "missed" for one in rows)
                    print(name, rev_id, " → ".join(states))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, help="a folder with 'without NAME.json' for each wiki and article")
    options = parser.parse_args()
    candidates()
    late_repairs(options.models)
