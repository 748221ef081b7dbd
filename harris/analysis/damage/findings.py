"""Findings: the table of rules (rules.py), given hindsight too. Every report, dataset and count of damage goes by them.

Each act gets a verdict. Those that the table does not dismiss are joined into findings, and described.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, cast

import numpy as np

from harris.analysis.columns import TIME, Table, from_records
from harris.analysis.damage.alerts import Replay
from harris.analysis.damage.describer import Describer
from harris.analysis.damage.facts import Act
from harris.analysis.damage.hindsight import Aftermath, Hindsight
from harris.analysis.damage.rules import FIRST, LIKELY, NO_RULE, NOTHING, POSSIBLE, Rule, first_match

FINDING_COLUMNS = {
    **{"rev_id": "int64", "rev_ids": "str", "timestamp": TIME, "kind": "str", "what": "str", "state": "str"},
    **{"repaired_by": "Int64", "seconds_standing": "int64", "confidence": "str", "reason": "str", "diff_url": "str"},
    **{"user": "str", "rule": "str", "campaign": "Int64"},
}
# Reports and the review also need the first edit's position, the two revisions to compare, the quoted words, the
# wikitext that is missing, and a rank from 0 to 1 that orders the findings of different pages, the most urgent highest.
WORKING_FINDING_COLUMNS = {
    **{"position": "int64", "before_id": "Int64", "last_id": "int64", "words": "str", "text": "str", "rank": "float64"},
}

_LEAST_SHOWN_SCORE = 0.01  # New pages score less, since they are deleted and not reverted.
_NO_FINDINGS = from_records([], FINDING_COLUMNS | WORKING_FINDING_COLUMNS)
# A finding that has an act of one of these kinds is of that kind, since it decides how it is shown and repaired.
_RULING_KINDS = ["flood", "blanking", "junk", "personal"]


class Ruling(NamedTuple):
    """An act, the rule that decided on it, and the edit that repaired it, if any did."""

    act: Act
    rule: Rule
    repair: int | None


class FindingMaker:
    """Makes the findings of a replayed history, as things stood at the end of its date range, without marks.

    `revisions` has a row for each revision of the history, with its reverts and its incident.
    """

    def __init__(self, replay: Replay, revisions: Table) -> None:
        self._replay, self._history, self._revisions = replay, replay.history, revisions
        self._page = Aftermath(replay.history, replay.edits, replay.acts, revisions)
        self._repaired_by = defaultdict[int | None, list[Act]](list)  # The damage so far, by the edit that repaired it.

    def table(self) -> Table:
        """The findings table, with a row for each case of damage."""
        rows = list(map(self._row, self.joined()))
        return from_records(rows, FINDING_COLUMNS | WORKING_FINDING_COLUMNS) if rows else dict(_NO_FINDINGS)

    def row_of(self, positions: list[int]) -> dict[str, object]:
        """The row that the edits at these indexes would have as a finding, whatever the rules say of them."""
        replay = self._replay
        acts = (act for at in positions for act in replay.harms.get(at) or [replay.acts.of_edit(at)])
        return self._row([self._ruling(self._with_hindsight(act), NO_RULE) for act in acts])

    def joined(self) -> list[list[Ruling]]:
        """The rulings of each finding: those about the same edits, and one editor's in a row that met the same end."""
        about: dict[int, list[Ruling]] = {}  # Rulings that share an edit share a list.
        for one in self._rulings():
            overlapping = {id(about[at]): about[at] for at in one.act.edits if at in about}
            joined = sorted([*chain(*overlapping.values()), one], key=lambda one: one.act.edits[0])
            about |= dict.fromkeys(_edits(joined), joined)
        findings: list[list[Ruling]] = []
        for piece in (about[at] for at in sorted(about) if about[at][0].act.edits[0] == at):
            if findings and _repair(findings[-1]) == _repair(piece):
                last, first = _edits(findings[-1])[-1], piece[0].act.edits[0]
                if self._replay.goes_on(last, first):
                    findings[-1] = findings[-1] + piece
                    continue
            findings.append(piece)
        return findings

    def _rulings(self) -> Iterator[Ruling]:
        replay = self._replay
        is_reverted, doubted = self._revisions["reverted"], set(replay.doubted)
        for at in range(min(replay.harms, default=0), self._page.stop):
            acts = [*replay.harms.get(at, ()), *replay.word_acts(at, with_hindsight=True)]
            is_in_doubt = is_reverted[at] or at in doubted
            decided = self._decide(acts, is_in_doubt=is_in_doubt)
            # The score and the reverter have their say, unless a rule has already settled what the edit did.
            if is_in_doubt and all(rule is NO_RULE or rule.verdict == POSSIBLE for _, rule in decided):
                is_repair = self._revisions["is_revert"][at] and not self._revisions["repeats_undone"][at]
                whole = [replay.acts.of_edit(at, is_repair=is_repair)] if is_reverted[at] else replay.whole_edit(at)
                is_possible = any(rule.verdict == POSSIBLE for _, rule in decided)
                decided += [one for one in self._decide(whole) if one[1].verdict == LIKELY or not is_possible]
            if self._history.suspects and all(rule.verdict == NOTHING for _, rule in decided):
                decided = self._decide(self._as_suspect(at))
            found = [self._ruling(act, rule) for act, rule in decided if rule.verdict != NOTHING]
            for one in found:
                self._repaired_by[one.repair].append(one.act)
            yield from found

    def _as_suspect(self, at: int) -> list[Act]:
        """The edit, if its editor did damage elsewhere in those days, or was blocked."""
        edit, replay = self._history.revisions[at], self._replay
        suspect = self._history.suspects.get(edit.user or "")
        if not suspect or not suspect.since <= edit.timestamp <= suspect.until or at not in replay.harms:
            return []
        new_page = [act for act in replay.word_acts(at, with_hindsight=True) if act.facts.new_page]
        act = (replay.harms[at] or new_page or [replay.acts.of_edit(at)])[0]
        return [act._replace(facts=act.facts._replace(suspect=suspect.why))]

    def _decide(self, acts: Iterable[Act], *, is_in_doubt: bool = True) -> list[tuple[Act, Rule]]:
        """Each act, with hindsight among its facts, and the rule that decides on it.

        The exceptions follow an act through the later history, which is slow. So unless the edit `is_in_doubt` for
        another reason, an act that no other rule fits is left out.
        """
        rules = self._replay.rules
        known = map(self._with_hindsight, acts)
        return [
            (act, first_match(act.facts, rules))
            for act in known
            if is_in_doubt or any(rule.matches(act.facts) for rule in rules if rule.verdict != NOTHING)
        ]

    def _with_hindsight(self, act: Act) -> Act:
        later = Hindsight(act, self._page, tuple(self._repaired_by.get(act.edits[0], ())))
        return act._replace(facts=act.facts._replace(later=later))

    @staticmethod
    def _ruling(act: Act, rule: Rule) -> Ruling:
        repair, words = cast(Hindsight, act.facts.later).trace
        changed = frozenset() if act.kind == "junk" else frozenset(map(str.lower, words))
        return Ruling(act._replace(telltales=changed or act.telltales), rule, repair)

    def _row(self, finding: list[Ruling]) -> dict[str, object]:
        """The finding's values, by the names of their columns."""
        history, repair, rev_ids = self._history, _repair(finding), self._history.rev_ids
        # A standing finding is only what still stands, so that its diff and its repair reach no further.
        telling = [one for one in finding if repair is not None or one.repair is None]
        edits, before = _edits(telling), telling[0].act.before
        first, last = edits[0], max(one.act.at for one in telling)
        telling.sort(key=_importance, reverse=True)
        main, score = telling[0], float(np.nan_to_num(self._replay.acts.scores[edits]).max())
        now = self._page.last_readable if repair is None else None
        account = Describer(history, self._replay.edits).account([one.act for one in telling], now)
        end = self._page.end if repair is None else history.seconds[repair]
        is_likely, place = main.rule.verdict == LIKELY, max(one.rule.place for one in telling)
        return {
            "rev_id": rev_ids[first].item(),
            "rev_ids": " ".join(map(str, rev_ids[edits].tolist())),
            "timestamp": history.revisions[first].timestamp[:-1],
            "kind": "loss" if account.only_removes else main.act.kind,
            "what": account.what,
            "state": "standing" if repair is None else "repaired",
            "repaired_by": None if repair is None else rev_ids[repair].item(),
            "seconds_standing": end - history.seconds[first],
            "confidence": "likely" if is_likely else "possible",
            "reason": self._reason(main, score),
            "diff_url": history.page.diff_url(rev_ids[last], None if before in (None, last - 1) else rev_ids[before]),
            "user": history.users[first],
            "rule": main.rule.name,
            "campaign": None,
            "position": first,
            "before_id": None if before is None else rev_ids[before].item(),
            "last_id": rev_ids[last].item(),
            "words": account.words,
            "text": account.lost_wikitext,
            "rank": round((is_likely + (place + score) / (FIRST + 1)) / 2, 4),
        }

    def _reason(self, main: Ruling, score: float) -> str:
        facts, at = main.act.facts, main.act.edits[0]
        why = f"The same editor {facts.suspect}" if facts.suspect else main.rule.sentence.rstrip(".")
        parts = [
            why[0].lower() + why[1:],
            f"made by {self._replay.acts.made_by(at, facts)}",
            *[f"score {score:.2f}"] * (score >= _LEAST_SHOWN_SCORE),
        ]
        if main.repair is not None and not main.rule.name.startswith("reverted"):
            kind = facts.later.revert if self._revisions["undone_at"][main.act.at] == main.repair else None
            parts.append("reverted as vandalism" if kind == "vandalism" else "reverted" if kind else "mended by hand")
        return "; ".join(parts)


def _edits(rulings: list[Ruling]) -> list[int]:
    return sorted({at for one in rulings for at in one.act.edits})


def _repair(rulings: list[Ruling]) -> int | None:
    """The revision that repaired the last of them, or None while any stands."""
    repairs = [one.repair for one in rulings]
    return None if None in repairs else max(filter(None, repairs))


def _importance(ruling: Ruling) -> tuple[bool, int, int, bool]:
    act = ruling.act
    has_detail = bool(act.facts.removal or act.passage or act.telltales)
    kind = _RULING_KINDS.index(act.kind) if act.kind in _RULING_KINDS else -1
    return ruling.rule.verdict == LIKELY, kind, ruling.rule.place, has_detail
