"""The damage in an analysis, as a reader counts it. It needs no pandas, so the summary of a small page stays cheap."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harris.analysis.article import Analysis
from harris.analysis.columns import Row, rows_of
from harris.analysis.damage.alerts import RECENT, is_still_live


class Incident(NamedTuple):
    """A run of consecutive candidates, and how it ended."""

    edits: list[Row]  # its candidates, oldest first
    seconds: int | None  # until the page was back on its course; None if it has not been seen there since
    own_work: bool
    live: bool


class DamageSummary(NamedTuple):
    """The incidents, alerts and losses of one article."""

    incidents: list[Incident]  # oldest first, without own work
    own_work: list[Incident]
    alerts: list[Row]  # revisions that raised one outside any incident, each with `live`
    missing: list[Row]  # the suspicious losses that are still missing, the largest first
    can_tell: bool  # whether the last revision has a text that could be read

    @property
    def live(self) -> list[Row]:
        """The edits whose damage stands. An alert whose text is among the missing is told there, and only there."""
        told = {int(rev_id) for loss in self.missing for rev_id in loss["rev_ids"].split()}
        alerts = [alert for alert in self.alerts if alert["live"] and alert["rev_id"] not in told]
        return [incident.edits[0] for incident in self.incidents if incident.live] + alerts


def findings_of(article: Analysis) -> DamageSummary:
    """Gather an article's incidents, the alerts outside them, and its missing losses."""
    revisions, incidents = article.tables["revisions"], _incidents(article)
    outside = np.not_equal(revisions["alert"], None) & ~revisions["candidate"]  # type: ignore[call-overload]
    return DamageSummary(
        incidents=[incident for incident in incidents if not incident.own_work],
        own_work=[incident for incident in incidents if incident.own_work],
        alerts=[row | {"live": _is_live(article, row)} for row in rows_of(revisions, outside)],
        missing=still_missing(article),
        can_tell=len(revisions["status"]) > 0 and revisions["status"][-1] in ("ok", "unrenderable"),
    )


def still_missing(article: Analysis) -> list[Row]:
    """The suspicious losses that have not been put back, the largest first."""
    losses = article.tables["losses"]
    missing = rows_of(losses, losses["suspicious"] & (losses["state"] == "missing"))
    return sorted(missing, key=lambda loss: -loss["words"])


def _incidents(article: Analysis) -> list[Incident]:
    history = article.history
    grouped: dict[int, list[Row]] = {}
    for row in sorted(rows_of(article.tables["candidates"]), key=lambda row: row["position"]):
        grouped.setdefault(row["incident"], []).append(row)
    incidents = []
    for edits in grouped.values():
        first, last = edits[0], edits[-1]
        ended = history.seconds[history.rev_ids == first["ended_by"]] if first["ended_by"] else []
        seconds = int(ended[0] - history.seconds[first["position"]]) if len(ended) else None
        live = (last["provisional"] and not last["reverted"]) or any(_is_live(article, row) for row in edits)
        incidents.append(Incident(edits, None if live else seconds, first["own_work"] and not live, live))
    return incidents


def _is_live(article: Analysis, row: Row) -> bool:
    """Of an alert among the last revisions. What an older one left undone is among the losses."""
    history, stop = article.history, int(article.tables["revisions"]["position"][-1]) + 1
    if row["alert"] is None or row["reverted"] or row["position"] < stop - RECENT:
        return False
    if stop < len(history.revisions):
        history = replace(history, revisions=history.revisions[:stop])
    return is_still_live(history, row["position"], int((history.rev_ids == row["alert_before_id"]).argmax()))
