"""Findings and candidates on the six whole wikis, the known standing vandalism, and the known late repairs."""

import argparse
import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
from common import DATA

from harris.analysis.article import analyse
from harris.analysis.columns import rows_of
from harris.analysis.score.model import Model, shipped_model
from harris.scan.histories import read_histories

SAMPLE = 60


def model_without(name: str, folder: Path | None) -> Model:
    """The model that never saw this wiki or article, or the shipped one if no folder of models was given."""
    return Model((folder / f"without {name}.json").read_bytes()) if folder else shipped_model()


def whole_wikis(models: Path | None, seed: int) -> None:
    """Print the share of candidates that were reverted and of pages with live damage, and a sample to read."""
    pages, findings = [], []
    for path in sorted((DATA / "whole-wikis").iterdir()):
        wiki = path.name.partition(".")[0]
        model = model_without(wiki, models)
        for history in read_histories([path]):
            tables = analyse(history, model).tables
            rows = [row | {"wiki": wiki, "title": history.page.title} for row in rows_of(tables["findings"])]
            findings += [row for row in rows if row["state"] == "standing"]
            is_live = any(row["state"] == "standing" and row["confidence"] == "likely" for row in rows)
            reverted = tables["revisions"]["reverted"][tables["revisions"]["candidate"]]
            pages.append({"wiki": wiki, "live": is_live, "candidates": len(reverted), "reverted": reverted.sum()})
    totals = pd.DataFrame(pages).assign(pages=1).groupby("wiki").sum()
    totals.loc["all"] = totals.sum()
    shares = {"live share": totals["live"] / totals["pages"], "precision": totals["reverted"] / totals["candidates"]}
    print(totals.assign(**shares).round(4).to_string())

    by_edit = {(row["wiki"], int(rev_id)): row["confidence"] for row in findings for rev_id in row["rev_ids"].split()}
    known = pd.read_csv(DATA / "reference" / "standing_vandalism.csv")
    known["found"] = [by_edit.get(case, "missed") for case in zip(known["wiki"], known["rev_id"], strict=True)]
    print(f"\nKnown standing vandalism: {known['found'].value_counts().to_dict()}")
    print(known[["found", "what"]].to_string(index=False, header=False))

    likely = [row for row in findings if row["confidence"] == "likely"]
    print(f"\n{len(likely)} likely and {len(findings) - len(likely)} possible standing findings. Likely ones to read:")
    for row in random.Random(seed).sample(likely, min(SAMPLE, len(likely))):
        print(f"{row['wiki']} {row['title']} {row['rev_id']}: {row['what']}")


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
    parser.add_argument("--seed", type=int, default=0, help="draws the sample of findings")
    options = parser.parse_args()
    whole_wikis(options.models, options.seed)
    late_repairs(options.models)
