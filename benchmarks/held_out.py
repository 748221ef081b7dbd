"""The real articles, each analysed with a model that never saw it; for a small wiki, one that never saw that wiki."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from common import DATA

from harris import dataset
from harris.analysis.article import Analysis, analyse
from harris.analysis.features import MEANINGS
from harris.analysis.score.model import Model
from harris.analysis.score.targets import NAMES, with_target
from harris.analysis.score.training import train
from harris.store import Store

GROUPS = OLD, RECENT, SMALL = "old", "recent", "small wikis"
_LARGE_WIKIS = ("en.wikipedia.org", "de.wikipedia.org")


class HeldOut(NamedTuple):
    group: str
    article: Analysis
    model: Model


def work_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("work", type=Path, help="keeps the store and the 16 models for the next benchmark")
    return parser.parse_args().work


def held_out(work: Path) -> Iterator[HeldOut]:
    store, groups = work / "harris.sqlite", {}
    for folder, group in zip(("histories", "recent", "small-wikis"), GROUPS, strict=True):
        for path in sorted((DATA / folder).iterdir()):
            [article] = dataset.analyze(export=path, store=store, progress=False)
            # Three more are learnt from, and are in no group.
            if group != OLD or article.title in ("Rocket", "Holy Grail", "Microsoft"):
                groups[article.wiki, article.title] = group
    edits = None
    with Store(store) as opened:
        for page in opened.pages():
            if group := groups.get((page.site.key, page.title)):
                column, unseen = ("title", page.title) if page.site.key in _LARGE_WIKIS else ("wiki", page.site.key)
                if not (path := work / f"without {unseen}.json").exists():
                    edits = with_target(dataset.load_revisions(store), "reverted") if edits is None else edits
                    rest = edits[edits[column] != unseen]
                    path.write_text(train(rest, list(MEANINGS), rest["bad"].to_numpy(bool), NAMES["reverted"]))
                model = Model(path.read_bytes())
                yield HeldOut(group, analyse(opened.history(page.id), model), model)
