"""A page's analysis in one row, and its incidents in one each, counted as its full report counts them."""

import numpy as np

from harris.analysis.article import Analysis
from harris.analysis.columns import TIME, Table, from_rows
from harris.exports.xml.pieces import ExportedPage
from harris.report.findings import DamageSummary

PAGE_COLUMNS = {
    **{"namespace": "int64", "first_edit": TIME, "last_edit": TIME, "revisions": "int64", "without_tree": "int64"},
    **{"reverted": "int64", "alerts": "int64", "candidates": "int64", "incidents": "int64", "live": "int64"},
    **{"losses": "int64", "suspicious_missing": "int64", "nodes": "Int64", "lambda_hat": "float64"},
    **{"incomplete": "str", "url": "str"},
}
INCIDENT_COLUMNS = {
    **{"incident": "int64", "timestamp": TIME, "edits": "int64"},
    **{"reverted": "bool", "live": "bool", "lasted_seconds": "Int64"},
}


def page_row(article: Analysis, findings: DamageSummary, head: ExportedPage) -> tuple[object, ...]:
    """In the order of PAGE_COLUMNS."""
    revisions, candidates, losses = (article.tables[name] for name in ("revisions", "candidates", "losses"))
    times, with_tree = revisions["timestamp"], np.flatnonzero(~np.isnan(revisions["lambda_hat"]))
    last_tree = [revisions[name][with_tree[-1]] if len(with_tree) else None for name in ("nodes", "lambda_hat")]
    alerts, index_url = np.count_nonzero(revisions["alert"]), article.history.page.site.index_url
    return (
        *(head.namespace, times[0], times[-1], len(times), len(times) - len(with_tree)),
        *(revisions["reverted"].sum(), alerts, len(candidates["rev_id"]), len(findings.incidents)),
        *(len(findings.live), len(losses["words"]), len(findings.missing), *last_tree),
        *("; ".join(article.gaps) or None, index_url and f"{index_url}?oldid={revisions['rev_id'][-1]}"),
    )


def incident_table(findings: DamageSummary) -> Table:
    rows = [
        (edits[0]["incident"], edits[0]["timestamp"], len(edits), edits[0]["reverted"], one.live, one.seconds)
        for one in findings.incidents
        if (edits := one.edits)
    ]
    return from_rows(rows, INCIDENT_COLUMNS)
