"""An article's page and its figures."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from harris.analysis.article import Analysis
from harris.analysis.comparison import section_changes
from harris.analysis.score.model import HIGH_SCORE
from harris.analysis.spikes import spikes_by_size
from harris.analysis.story import Story
from harris.records.history import DEMO_WIKI
from harris.report import sentences
from harris.report.article_plots import SIZE, plot_history, plot_monthly, plot_revisions, story_of
from harris.report.files import write_atomically
from harris.report.pages import embedded, fill
from harris.report.polylines import paths_on_one_scale
from harris.report.style import save
from harris.text.plaintext import printable

STRONGEST = 6
_STRIKING = 0.2  # a weaker candidate is shown only for want of stronger ones
_NEXT_TO_NOTHING = 20  # elements
_LISTED_SCORES = 100
_FIGURES = {"monthly": plot_monthly, "revisions": plot_revisions, "history": plot_history}
_COMMENT_BUDGET = 900_000  # characters over all the timeline's revisions, which keeps the page light


def write_article_page(article: Analysis, folder: Path) -> None:
    history, revisions = article.history, article.revisions
    known = revisions[revisions["lambda_hat"].notna()]
    story = story_of(article)

    images = {}
    if len(known):
        for name, plot in _FIGURES.items():
            figure = Figure(figsize=SIZE)
            plot(article, ax=figure.add_axes((0.085, 0.1, 0.9, 0.75)))
            images[name] = embedded(save(figure, folder / name))
    else:  # they would show what has since been hidden
        for name in _FIGURES:
            for suffix in ("png", "svg"):
                (folder / f"{name}.{suffix}").unlink(missing_ok=True)

    high = revisions[revisions["score"] >= HIGH_SCORE]
    page = fill(
        "article.html",
        page=history.page,
        made_up=history.page.site.key == DEMO_WIKI,
        renderer=sentences.RENDERER_NAMES[history.page.view.renderer],
        rendered_by=sorted({history.renderings[key].by for key in known["text_key"]}),
        rendered_on=sorted({history.renderings[key].at[:10] for key in known["text_key"]}),
        gaps=article.gaps,
        opening=sentences.opening(article, story),
        revision_count=len(revisions),
        editor_count=revisions["user"].nunique(),
        live_count=len(sentences.open_candidates(article)),
        story=story,
        images=images,
        candidates=_rows(article.candidates),
        strongest=_strongest(article),
        size_baseline=known["reverted"][
            spikes_by_size(known["size"].fillna(0).to_numpy(float), sensitivity=history.page.view.sensitivity)
        ].tolist(),
        high_score=HIGH_SCORE,
        high_score_count=len(high),
        high_scores=_rows(
            high.sort_values(["reverted", "score"], ascending=[True, False], kind="stable")[:_LISTED_SCORES]
        ),
        spike_months=_rows(article.monthly[article.monthly["spike"]]),
        chart=_chart_data(article, known, story),
    )
    write_atomically(folder / "index.html", page)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def _strongest(article: Analysis) -> list[dict[str, Any]]:
    """Blankings look alike, so they take turns with other losses and with floods, and a tree is shown once."""
    distinct = article.candidates.drop_duplicates("lambda_hat").drop_duplicates("before_key")
    turns = (
        distinct.groupby([distinct["direction"], distinct["nodes"] < _NEXT_TO_NOTHING])
        .cumcount()
        .where(distinct["deviation"].abs() >= _STRIKING, len(distinct))
        .to_numpy()
    )
    shown = []
    for row in _rows(distinct.iloc[sorted(turns.argsort(kind="stable")[:STRONGEST])]):
        before, after = (article.history.structures[row[key]] for key in ("before_key", "text_key"))
        lines = paths_on_one_scale(before.harris_path(), after.harris_path())
        sides = list(zip(["Before", "After"], [before, after], lines, strict=True))
        shown.append({**row, "sides": sides, "sections": section_changes(before, after)})
    return shown


def _chart_data(article: Analysis, known: pd.DataFrame, story: Story) -> dict[str, Any]:
    longest = min(200, _COMMENT_BUDGET // max(len(known), 1))
    user_numbers, users = pd.factorize(known["user"].fillna("(user hidden)"))
    position = {rev_id: at for at, rev_id in enumerate(known["rev_id"].tolist())}
    flagged = article.candidates
    monthly = article.monthly[article.monthly["lambda_ls"].notna()].round(5)
    return {
        "diff": article.history.page.site.index_url,
        "id": known["rev_id"].tolist(),
        "time": article.history.seconds[known.index].tolist(),
        "value": known["lambda_hat"].round(5).tolist(),
        "nodes": known["nodes"].tolist(),
        "users": [printable(user) for user in users],
        "user": user_numbers.tolist(),
        "comment": [
            printable(comment[:longest]) + "…" * (len(comment) > longest)
            for comment in known["comment"].fillna("(comment hidden)")
        ],
        "candidates": {
            position[rev_id]: [direction, reason]
            for rev_id, direction, reason in zip(
                flagged["rev_id"], flagged["direction"], flagged["reason"], strict=True
            )
        },
        "months": _rows(monthly.drop(columns=["lambda_w", "spike_revisions"])),
        "runningIn": [
            [regime.start.timestamp(), regime.end.timestamp()] for regime in story.regimes if regime.running_in
        ],
        "changes": [change.start.timestamp() for change in story.changes if not change.in_running_in],
    }
