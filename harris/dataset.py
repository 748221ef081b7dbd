"""The store's articles as tables, for notebooks. The one module of the library that joins store and analysis."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from harris.errors import InputError
from harris.pipeline.stored import load_model, select_pages
from harris.store import Store
from harris.tree import Tree

if TYPE_CHECKING:
    import pandas as pd


__all__ = ["load_revisions", "load_trees"]


def load_revisions(
    store: str | PathLike[str],
    titles: Sequence[str] | None = None,
    *,
    anonymize: bool = False,
    model: str | PathLike[str] | None = None,
) -> "pd.DataFrame":
    """Every revision of the stored articles, with its score and features: the table that `harris export` writes.

    `anonymize` numbers the editors, and leaves out the comments, which often name them.
    """
    import pandas as pd

    from harris.analysis.article import REVISION_COLUMNS, analyse
    from harris.analysis.features import hindsight_features

    scorer, tables = load_model(model), []
    with Store(store) as opened:
        for page in select_pages(opened, titles):
            article = analyse(opened.history(page.id), scorer)
            rows = article.revisions.assign(wiki=page.site.key, title=page.title, renderer=page.view.renderer)
            rows = rows[["wiki", "title", "renderer", *REVISION_COLUMNS]]
            tables.append(rows.join(pd.DataFrame(article.features | hindsight_features(article.history))))
    table = pd.concat(tables, ignore_index=True)
    if anonymize:
        numbers = pd.Series(pd.factorize(table["user"])[0] + 1)
        table = table.assign(user=("editor-" + numbers.astype(str)).where(numbers > 0)).drop(columns="comment")
    return table.astype(dict.fromkeys(["wiki", "title", "renderer", "user"], "str")).copy()


def load_trees(store: str | PathLike[str], title: str) -> dict[int, Tree]:
    """The tree of each of an article's revisions that has one, by revision id, oldest first."""
    with Store(store) as opened:
        page, *others = select_pages(opened, [title])
        if others:
            raise InputError(f"the store has several articles called “{title}”. Give its URL instead.")
        history = opened.history(page.id)
    trees = {key: structure.tree() for key, structure in history.structures.items()}
    return {one.rev_id: trees[one.text_key] for one in history.revisions if one.text_key in trees}
