"""What the page's script needs to draw the charts, and to say what lies under the pointer."""

from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np

from harris.analysis.article import Analysis
from harris.analysis.columns import pick, rows_of
from harris.report.article.bands import SectionBands
from harris.report.article.listings import ChartMark
from harris.report.wording import readable_summary
from harris.text.plaintext import printable

_COMMENT_BUDGET = 1_200_000  # characters over all the timeline's revisions, which keeps the page light


def chart_data(article: Analysis, bands: SectionBands, marked: dict[int, ChartMark]) -> dict[str, Any]:
    """The data for charts.js: every revision's λ̂ and tooltip, the monthly series, and the section bands."""
    revisions, monthly, timeline = article.tables["revisions"], article.tables["monthly"], article.timeline
    known = pick(revisions, ~np.isnan(revisions["lambda_hat"]))
    longest = min(200, max(_COMMENT_BUDGET // len(known["rev_id"]), 20))
    return {
        "diff": article.history.page.site.index_url,
        "id": known["rev_id"].tolist(),
        "time": article.history.seconds[known["position"]].tolist(),
        "value": known["lambda_hat"].round(5).tolist(),
        "nodes": known["nodes"].tolist(),
        "user": [user and printable(user) for user in known["user"]],
        "comment": [comment and readable_summary(comment, longest) for comment in known["comment"]],
        "marked": marked,
        "months": [
            {name: None if value != value else value for name, value in month.items()}
            for month in rows_of(monthly, ~np.isnan(monthly["lambda_ls"]))
        ],
        "runningIn": [[one.start.timestamp(), one.end.timestamp()] for one in timeline.regimes if one.running_in],
        "changes": [change.start.timestamp() for change in timeline.changes if not change.in_running_in],
        "bands": _bands(bands),
    }


def _bands(bands: SectionBands) -> dict[str, Any]:
    names: defaultdict[str, int] = defaultdict(count().__next__)
    pages = [
        [
            [names[span.name] for span in spans],
            [span.depth for span in spans],
            np.diff([*(span.start for span in spans), spans[-1].stop]).tolist(),
        ]
        for spans in bands.pages
    ]
    return {
        "span": [bands.start, bands.end],
        "tallest": bands.tallest,
        "columns": bands.columns.tolist(),
        "pages": pages,  # Sizes compress far better than offsets, since few differ between revisions.
        "names": list(names),
    }
