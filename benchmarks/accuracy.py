"""Candidates and the local renderer, against MediaWiki's own HTML of real histories."""

import json
import lzma
import re
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from common import ARTICLES, DATA, arguments, export_of, one_prefect_server, reference, run, table

from harris.analysis.series.spikes import find_spikes, spikes_by_size
from harris.exports.languages import dialect_of
from harris.exports.reader import read_export
from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.records.keywords import WIKIPEDIA_LANGUAGES
from harris.records.structure import Structure
from harris.store import Store
from harris.wikitext import LocalRenderer, structures_of
from harris.wikitext.passes.extensions import COMMON_TAGS
from tests.support.mediawiki import MediaWiki

REFERENCE_TAGS = {"ref", "references", "gallery", "nowiki", "pre", "includeonly", "indicator", "langconvert"}


def detection(title: str, sizes: np.ndarray) -> None:
    """Print how well the spikes of λ̂, and those of the size, pick out an article's reverted revisions."""
    truth = reference(title)
    values, nodes, reverted = (truth[name].to_numpy() for name in ("lambda_hat", "nodes", "reverted"))
    for name, flagged in [
        ("candidates", find_spikes(values, nodes).candidate),
        ("by size", spikes_by_size(sizes)),
    ]:
        print(
            f"{title}, {name}: {flagged.sum()} flagged, precision {reverted[flagged].mean():.3f}, recall "
            f"{flagged[reverted == 1].mean():.3f}, "
            f"{flagged[truth['blanking'] == 1].sum()} of {truth['blanking'].sum()} blankings"
        )


def agreement(name: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    """Print how close two renderers' λ̂ and candidates are."""
    errors = (ours["lambda_hat"] / theirs["lambda_hat"] - 1).abs()
    flagged = find_spikes(theirs["lambda_hat"], theirs["nodes"]).candidate
    jaccard = (flagged & ours["candidate"]).sum() / (flagged | ours["candidate"]).sum()
    print(
        f"{name}: error median {errors.median():.2%}, 95th percentile {errors.quantile(0.95):.2%}, "
        f"exact {(errors < 1e-8).mean():.0%}; Jaccard {jaccard:.3f}"
    )


def without_tags_that_it_lacks(title: str) -> None:
    """Compare the renderers with tags such as <math> made text, as they are on the reference wiki."""
    lacking = re.compile(f"<(?=/?(?:{'|'.join(COMMON_TAGS - REFERENCE_TAGS)})\\b)", re.I)
    texts = (Text(lacking.sub("&lt;", one.text or "").split("\n")) for one in read_export(export_of(title)))
    ids = [one.revision.rev_id for one in read_export(export_of(title))]
    trees = dict(zip(ids, structures_of(texts, Dialect(language_prefixes=[])), strict=True))
    theirs = reference(title)
    ours = pd.DataFrame([trees[rev_id] for rev_id in theirs["rev_id"]])
    ours["candidate"] = find_spikes(ours["lambda_hat"], ours["nodes"]).candidate
    agreement(f"{title}, local renderer, without the tags that the wiki lacks", ours, theirs)


def export_against_language_links(work: Path) -> None:
    """Compare exports' λ̂ with a wiki that hides language links, as Wikipedia does and the reference wiki does not."""
    (work / "wiki").mkdir()
    wiki = MediaWiki(work / "wiki", f"$wgExtraInterlanguageLinkPrefixes = {json.dumps(WIKIPEDIA_LANGUAGES)};")
    try:
        for prefix in WIKIPEDIA_LANGUAGES:
            wiki.sql("INSERT OR IGNORE INTO interwiki VALUES (?, 'http://wiki.invalid/$1', '', '', 1, 0)", prefix)
        for title, language in [*((title, "en") for title in ARTICLES), ("Aruba", "pap")]:
            ours = table(work / "export" / "reports", title).set_index("rev_id")["lambda_hat"]
            sample = islice(read_export(export_of(title, language)), 0, None, len(ours) // 200)
            errors = [
                ours[one.revision.rev_id] / Structure.from_html(wiki.render(one.text)).lambda_hat - 1 for one in sample
            ]
            median, high = np.percentile(np.abs(errors), [50, 95])
            print(f"{title}, export, wiki with languages: error median {median:.2%}, 95th percentile {high:.2%}")
    finally:
        wiki.stop()


def level_against_wikipedia() -> None:
    """Print the local renderer's nodes and λ̂ as shares of those of Wikipedia's own HTML."""
    shares, errors = [], []
    with lzma.open(DATA / "pairs" / "pairs.jsonl.xz") as lines:
        for pair in map(json.loads, lines):
            ours = Structure.from_html(
                LocalRenderer(dialect_of(pair["lang"].replace("simple", "en"), {})).render(pair["wikitext"])
            )
            theirs = Structure.from_html(pair["html"])
            shares.append(ours.nodes / theirs.nodes)
            errors.append(ours.lambda_hat / theirs.lambda_hat - 1)
            print(f"{pair['lang']}:{pair['title']}: {shares[-1]:.0%} of the elements, λ̂ {errors[-1]:+.0%}")
    for name, values in [("share of Wikipedia's elements", shares), ("error", errors)]:
        print(f"{len(values)} pages, {name}: {min(values):.0%} to {max(values):.0%}, median {np.median(values):.0%}")


def main(work: Path) -> None:
    wikis = arguments(__doc__, wiki="Rocket, Holy Grail and Microsoft", aruba="pap_Aruba")
    run("analyze", *ARTICLES, "--wiki", wikis.wiki, "--render", "local", folder=work / "api")
    run("analyze", "Aruba", "--wiki", wikis.aruba, "--render", "local", folder=work / "api")
    run("analyze", "Aruba", "--wiki", wikis.aruba, folder=work / "html")
    exports = [*map(export_of, ARTICLES), export_of("Aruba", "pap")]
    run("analyze", *(word for path in exports for word in ("--export", path)), folder=work / "export")

    with Store(work / "api" / "data" / "harris.sqlite") as store:
        for page in store.pages():
            if page.title in ARTICLES:
                detection(page.title, store.history(page.id).sizes)
    for title in [*ARTICLES, "Aruba"]:
        theirs = reference(title) if title in ARTICLES else table(work / "html" / "reports", title)
        for route in ("api", "export"):
            agreement(f"{title}, local renderer, {route}", table(work / route / "reports", title), theirs)
    for title in ARTICLES:
        without_tags_that_it_lacks(title)
    export_against_language_links(work)
    level_against_wikipedia()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, one_prefect_server():
        main(Path(folder))
