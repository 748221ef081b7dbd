"""An article's candidates, grouped into incidents: runs of revisions whose trees are off the article's course."""

from typing import NamedTuple

from harris.analysis.article import Analysis
from harris.analysis.columns import Row, rows_of


class Incident(NamedTuple):
    """A run of consecutive revisions at which λ̂ spikes. It is evidence, and is damage only if part of a finding."""

    edits: list[Row]  # its candidates, oldest first
    seconds: int | None  # until the page was back on its course; None if it has not been seen there since
    own_work: bool  # whether its editor put the page right within the hour
    live: bool  # whether the page has yet to come back from it, or it is part of a finding that nobody has repaired


def incidents_of(article: Analysis) -> list[Incident]:
    """Group an article's consecutive spikes of λ̂ into Incidents, oldest first."""
    history, findings = article.history, article.tables["findings"]
    grouped: dict[int, list[Row]] = {}
    for row in sorted(rows_of(article.tables["candidates"]), key=lambda row: row["position"]):
        grouped.setdefault(row["incident"], []).append(row)
    if not grouped:
        return []
    unrepaired = findings["rev_ids"][~findings["repaired_by"].astype(bool)]
    live_ids = {int(rev_id) for rev_ids in unrepaired for rev_id in rev_ids.split()}
    incidents = []
    for edits in grouped.values():
        first, last = edits[0], edits[-1]
        live = (last["provisional"] and not last["reverted"]) or any(row["rev_id"] in live_ids for row in edits)
        ended = history.seconds[history.rev_ids == first["ended_by"]] if first["ended_by"] and not live else []
        seconds = int(ended[0] - history.seconds[first["position"]]) if len(ended) else None
        incidents.append(Incident(edits, seconds, first["own_work"] and not live, live))
    return incidents
