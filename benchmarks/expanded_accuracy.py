"""λ̂ from `--render expanded` and `--render local`, against `--render wiki` on the same local wiki."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from harris.pipeline.fetch.fetcher import Fetcher, register_page
from harris.pipeline.progress import SILENT
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings
from harris.store import Store
from harris.wiki.address import parse_target, parse_wiki
from harris.wiki.api import PageInfo, Wiki
from harris.wiki.connections import Connections

Item = TypeVar("Item")


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Pick `count` items, evenly spaced from the last back."""
    return [items[at] for at in sorted(set(np.linspace(len(items) - 1, 0, count).astype(int).tolist()))]


def errors_of(store: Store, wiki: Wiki, info: PageInfo, count: int) -> np.ndarray:
    """The relative errors of λ̂ on a page's revisions: a row for the expanded renderer, and one for the local."""
    values = []
    for settings in (AnalysisSettings("wiki"), AnalysisSettings("expanded"), AnalysisSettings("local")):
        page = register_page(store, wiki, info, settings)
        fetcher = Fetcher(store, wiki, page, WorkerPool(cores=1), SILENT)
        if settings.renderer == "wiki":
            fetcher.list_revisions(info.latest_id)
            sample = spread([revision for revision in store.revisions(page.id) if revision.text_key], count)
        else:
            store.forget_structures(page.id, settings.renderer, store.rendered_by(page.id, settings.renderer))
        fetcher.complete(sample)
        trees = store.history(page.id).structures
        values.append([trees[str(revision.text_key)].lambda_hat for revision in sample])
    return np.abs(np.array(values[1:]) / values[0] - 1)


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("titles", nargs="*", help="with none, --articles of the wiki's own, taken together")
    parser.add_argument("--wiki", required=True, help="the api.php of a local MediaWiki with templates")
    parser.add_argument("--revisions", type=int, default=200, help="of each article, spread over its history")
    parser.add_argument("--articles", type=int, default=100)
    parser.add_argument("--store", type=Path, default=scratch / "store.sqlite", help="keeps the wiki's trees")
    given = parser.parse_args()
    home = parse_wiki(given.wiki)
    wiki = Connections(home)[home]
    groups = {title: [title] for title in given.titles}
    if not groups:
        listed = wiki.client.query(list="allpages", aplimit="max")
        titles = [page["title"] for batch in listed for page in batch["allpages"]]
        found = wiki.find_all(titles, by="titles")
        articles = [title for title in titles if getattr(found[title], "title", None) == title]  # no redirects
        groups = {f"{given.articles} articles": spread(articles, given.articles)}
    with Store(given.store, create=True) as store:
        for name, titles in groups.items():
            pages = (wiki.find(parse_target(title, home)) for title in titles)
            both = np.hstack([errors_of(store, wiki, info, given.revisions) for info in pages])
            for renderer, errors in zip(("expanded", "local"), both, strict=True):
                median, high, worst = np.percentile(errors, [50, 95, 100])
                print(
                    f"{wiki.renderer_name}; {name}, {len(errors)} revisions, {renderer}: error median {median:.3%}, "
                    f"95th percentile {high:.3%}, largest {worst:.3%}",
                    flush=True,
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
