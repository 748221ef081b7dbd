"""The last step of the analysis: reviewers' marks are applied to a page's findings. No other step looks at them."""

from collections.abc import Callable, Mapping
from itertools import groupby

import numpy as np

from harris.analysis.columns import Table, from_records, objects, pick
from harris.analysis.damage.findings import FINDING_COLUMNS, WORKING_FINDING_COLUMNS
from harris.records.history import History, Mark
from harris.records.queue import MARKED_RULE, apply_marks

_STATES = ["standing", "repaired", "dismissed"]


def with_marks(findings: Table, history: History, finding_of: Callable[[list[int]], Mapping[str, object]]) -> Table:
    """Apply a history's marks to its findings. An edit that is marked as damage is always a finding: if no rule has
    made it one, `finding_of` gives the row for the edits at those positions.
    """
    if runs := _marked_runs(findings, history):
        own = {"rule": MARKED_RULE, "confidence": "possible", "reason": "no rule sees damage in it"}
        added = from_records([{**finding_of(run), **own} for run in runs], FINDING_COLUMNS | WORKING_FINDING_COLUMNS)
        findings = {name: np.concatenate([column, added[name]]) for name, column in findings.items()}
    return marked_table(findings, history.marks)


def marked_table(findings: Table, marks: Mapping[int, Mark]) -> Table:
    """Apply marks to the rows that a page's findings already have, and sort them: standing, repaired, dismissed; the
    likeliest first. What a row said before is kept as `unmarked_confidence` and `unmarked_reason`.
    """
    findings = findings | {"unmarked_confidence": findings["confidence"], "unmarked_reason": findings["reason"]}
    if not len(findings["rev_id"]):
        return findings
    if marks:
        verdicts = [
            apply_marks(
                [marks.get(int(rev_id)) for rev_id in rev_ids.split()],
                is_repaired=state == "repaired",
                confidence=confidence,
                reason=reason,
            )
            for rev_ids, state, confidence, reason in zip(
                *(findings[name] for name in ("rev_ids", "state", "confidence", "reason")), strict=True
            )
        ]
        for name in ("state", "confidence", "reason"):
            findings[name] = objects(getattr(verdict, name) for verdict in verdicts)
    states = list(map(_STATES.index, findings["state"]))
    keys = findings["rev_id"], -findings["rank"], findings["confidence"] != "likely", states
    return pick(findings, np.lexsort(np.array(keys, float)))


def _marked_runs(findings: Table, history: History) -> list[list[int]]:
    """The positions of the edits that are marked as damage and in no finding. One editor's in a row go together."""
    if "damage" not in history.marks.values():
        return []
    found, until = {int(one) for rev_ids in findings["rev_ids"] for one in rev_ids.split()}, history.page.settings.until

    def marked_editor(at: int) -> str | int | None:
        edit = history.revisions[at]
        is_new = history.marks.get(edit.rev_id) == "damage" and edit.rev_id not in found
        return (edit.user or edit.rev_id) if is_new and edit.timestamp <= (until or edit.timestamp) else None

    return [list(run) for editor, run in groupby(range(len(history.revisions)), marked_editor) if editor]
