"""The real histories, each scored by a model that never saw it, or its wiki. Run it to fit the models.

It writes `without NAME.json` for each wiki and article, and `model.json`, which saw all and is the one to ship.
"""

import argparse
import gc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import DATA

from harris.analysis.columns import Table
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import MEANINGS, zero_delay_features
from harris.analysis.reverts import find_reverts
from harris.analysis.score.model import Model
from harris.analysis.score.targets import NAMES
from harris.analysis.score.training import train
from harris.provenance import Provenance, digest_of_file
from harris.records.history import History
from harris.scan.histories import read_histories
from harris.wikitext.renderer import NAME as LOCAL_RENDERER

FOLDERS = {"whole wikis": "whole-wikis", "old": "histories", "recent": "recent", "small wikis": "small-wikis"}
# Each model leaves out one whole wiki and a few other wikis and articles.
FOLDS = [
    ["pap", "Rocket", "Vic"],
    ["cbk-zam", "Holy Grail", "Naomi Klein"],
    ["rw", "Microsoft", "av"],
    ["sm", "CRISPR", "bxr"],
    ["dz", "The Trial", "arc", "Rio Grande"],
    ["ks", "Luhansk Oblast", "hak", "ext"],
]
_OLD_ARTICLES = ("Rocket", "Holy Grail", "Microsoft")  # The other old ones are learnt from, and are in no group.


class ReadPage(NamedTuple):
    """A history with its edits read, and the rows that they have in the table of all edits."""

    history: History
    edits: EditReader
    features: Table
    rows: slice


def work_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("work", type=Path, help="keeps the models for the next benchmark")
    return parser.parse_args().work


def read_everything() -> tuple[list[ReadPage], pd.DataFrame]:
    """Every page, and a table of all their edits with features and reverts. It takes about 4 GB."""
    pages, tables, start = [], [], 0
    gc.disable()  # Nothing is freed, and looking for garbage would double the time.
    for group, history in _histories():
        edits, count, wiki = EditReader(history), len(history.revisions), history.page.site.key
        features, language = zero_delay_features(history, edits), wiki.partition(".")[0]
        pages.append(ReadPage(history, edits, features, slice(start, start := start + count)))
        names = {"group": group, "wiki": wiki, "title": history.page.title}
        names["unit"] = history.page.title if language in ("en", "de") else language
        reverts, users = find_reverts(history), dict(zip(history.rev_ids.tolist(), history.users, strict=True))
        listed = {"user": history.users, "status": history.statuses, "comment": history.comments}
        listed["reverter"] = [users.get(rev_id) for rev_id in reverts["reverted_by"]]
        table = {name: np.full(count, value, object) for name, value in names.items()}
        table |= {name: np.array(values, object) for name, values in listed.items()}
        tables.append(reverts | features | table | {"timestamp": history.seconds.astype("datetime64[s]")})
    return pages, pd.DataFrame({name: np.concatenate([table[name] for table in tables]) for name in tables[0]})


def held_out_scores(edits: pd.DataFrame, work: Path) -> np.ndarray:
    """Each edit's score from the model of its fold. Models that the folder lacks are fitted."""
    scores = np.zeros(len(edits))
    for names in FOLDS:
        is_unseen = edits["unit"].isin(names).to_numpy()
        paths = [work / f"without {name}.json" for name in names]
        if not paths[-1].exists():
            document = fitted(edits[~is_unseen])
            for path in paths:
                path.write_text(document)
        scores[is_unseen] = Model(paths[0].read_bytes()).scores(edits[is_unseen]).round(4)
    return scores


def fitted(edits: pd.DataFrame) -> str:
    """A model of these edits. An article that is also in a whole wiki is learnt from only there."""
    is_whole = edits["group"] == "whole wikis"
    rows = edits[(edits["changes_text"] == 1) & (is_whole | ~edits["wiki"].isin(edits["wiki"][is_whole]))]
    inputs = {f"{path.parent.name}/{path.name}": digest_of_file(path) for _, path in _exports()}
    provenance = Provenance(renderer=LOCAL_RENDERER, settings={"target": "reverted"}, inputs=inputs)
    return train(rows, list(MEANINGS), rows["reverted"].to_numpy(bool), NAMES["reverted"], provenance)


def _histories() -> Iterator[tuple[str, History]]:
    for group, path in _exports():
        for history in read_histories([path]):
            # A huge page's texts are in a file that closes when the next history is read.
            kept = replace(history, texts=dict(history.texts))
            yield group if group != "old" or history.page.title in _OLD_ARTICLES else "", kept


def _exports() -> list[tuple[str, Path]]:
    return [(group, path) for group, folder in FOLDERS.items() for path in sorted((DATA / folder).iterdir())]


if __name__ == "__main__":
    folder = work_folder(__doc__)
    folder.mkdir(parents=True, exist_ok=True)
    _, everything = read_everything()
    held_out_scores(everything, folder)
    (folder / "model.json").write_text(fitted(everything))
