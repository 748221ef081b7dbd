"""Working out the repair of a standing finding, from the texts of its page's revisions."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from harris.analysis.edits.word_diff import common_ends
from harris.analysis.edits.words import words_of
from harris.diff.changes import changed_text
from harris.diff.hunks import abridged, diff_hunks
from harris.records.dialect import Dialect
from harris.records.history import History
from harris.records.keywords import Keywords
from harris.records.repair import Repair, Replacement
from harris.records.summaries import without_section_markers
from harris.repair.attack import attack_around
from harris.repair.errors import UnsafeRepairError
from harris.repair.later_page import joined
from harris.repair.passages import details_standing, offending_passages, without_passages
from harris.repair.standing import standing_words
from harris.repair.undo import added_stretches, undo

# An edit that added more words than this beside the offending passage may have done honest work too.
_OTHER_WORDS = {"personal": 10, "spam": 100, "text": 60}
_STUB_WORDS = 5  # A page that would be left with fewer is better deleted.
_ARTICLE_MARKUP = re.compile(r"\[\[|<ref|^==", re.MULTILINE)
_NOT_PROSE = re.compile(r"\[\[[^\[\]|]+:[^\[\]]*\]\]|\{\{[^{}]*\}\}")
_DELETION = "The page has no good version to go back to. Only the wiki’s administrators can delete it."
_RETURNING = "Undoing it would bring back earlier damage, which cannot be taken out safely."

Finding = Mapping[str, Any]


class _Step(NamedTuple):
    """A change to undo, as the page's text before it and after it."""

    before: str
    after: str


def plan_repair(history: History, finding: Finding, others: Iterable[Finding] = ()) -> Repair:
    """Work out how to repair a standing finding, given as a row of the findings table with its working columns.

    `others` are the page's findings. The repair leaves out any likely damage among them that it would bring back.
    """
    repair = _plan(history, finding, None)
    if repair.action != "edit":
        return repair
    now, text, own = repair.base_text, repair.text, set(map(int, finding["rev_ids"].split()))
    earlier = [one for one in others if one["position"] < finding["position"] and one["repaired_by"] in (None, *own)]
    for other in sorted(earlier, key=lambda one: -one["position"]):
        if other["confidence"] == "likely" and other["state"] != "dismissed" and _returns(history, other, now, text):
            if (further := _plan(history, other, text)).action != "edit":
                without_edit: dict[str, Any] = {"base_text": "", "replacements": (), "hunks": (), "undo_url": None}
                return repair._replace(action="none", explanation=_RETURNING, hunks_left_out=0, **without_edit)
            text = further.text
    if text == repair.text:
        return repair
    explanation = f"{repair.explanation} It leaves out the earlier damage that this would bring back."
    return _edit(repair._replace(undo_url=None), now, text, explanation, history.dialect.keywords)


def _returns(history: History, finding: Finding, now: str, repaired: str) -> bool:
    """Whether the repaired text has more of what a finding's edits added than the page has now."""
    with suppress(UnsafeRepairError):
        edits = _damaging_edits(history, finding)
        step = _step(history, edits[0], edits[-1])
        added = _passage_alone(finding, step) or step
        was, would_be = (sum(stop - start for start, stop in added_stretches(*added, one)) for one in (now, repaired))
        return would_be > was
    return False


def _plan(history: History, finding: Finding, text: str | None) -> Repair:
    """The repair of one finding in this text, or by default in the page's latest."""
    latest, keywords, kind = history.revisions[-1], history.dialect.keywords, finding["kind"]
    repair = Repair("none", "", history.page.url, _summary(finding), latest.rev_id, latest.timestamp)
    try:
        now, edits = _text_at(history, -1) if text is None else text, _damaging_edits(history, finding)
        whole = _step(history, edits[0], edits[-1])
        if kind == "junk":
            return _deletion(_with_standing(repair, [whole], now, keywords))
        steps, passage = _steps(history, edits), _passage_alone(finding, whole)
        repair = repair._replace(lost_text=finding["text"] or _removed_text(whole))
        is_by_the_author = not edits[0] or history.users[edits[0]] == history.users[0] is not None
        # An author's edit that added nothing else is undone like any other, so that what it replaced comes back.
        is_slip = passage and is_by_the_author and (not edits[0] or _added_other_words(whole, passage))
        is_mixed = passage and (is_slip or (len(steps) == 1 and _did_other_work(kind, whole, passage)))
        if kind == "personal":
            passage = _Step(without_passages(now, details_standing(*whole, now)), now)
        else:
            repair = _with_standing(repair, [passage] if passage and is_mixed else steps, now, keywords)
        if passage and is_mixed:
            return _without_passage(repair, passage, now, kind, keywords)
        if not edits[0]:
            raise UnsafeRepairError("The edit made the page, so there is no earlier version to go back to.")
        try:
            _check_is_one_editors(history, edits)
            text = _undone(steps, now, keywords)
        except UnsafeRepairError:
            if passage and kind != "text":
                return _without_passage(repair, passage, now, kind, keywords)
            raise
        undone = text
        if kind == "personal":  # Going back must not bring back the details that an earlier edit had left.
            text = without_passages(text, details_standing(now, text, text))
        what = "the edit" if len(edits) == 1 else f"all {len(edits):,} edits of the attack"
        later = ", and keeps all later work"
        if text == undone and edits == list(range(edits[0], len(history.revisions))):
            before_id = history.revisions[edits[0] - 1].rev_id
            repair, later = repair._replace(undo_url=history.page.undo_url(before_id, latest.rev_id)), ""
        return _edit(repair, now, text, f"This undoes {what}{later}.{_advice(kind)}", keywords)
    except UnsafeRepairError as error:
        return repair._replace(explanation=str(error), lost_text=repair.lost_text or finding["text"])


def redo_repair(repair: Repair, rev_id: int, timestamp: str, text: str, keywords: Keywords | None = None) -> Repair:
    """The same repair for the live page, whose latest revision has this id, timestamp and wikitext."""
    if rev_id == repair.base_id or repair.action == "none":
        return repair
    keywords, step = keywords or Dialect().keywords, _Step(repair.text, repair.base_text)
    live = Repair("none", "", repair.page_url, repair.summary, rev_id, timestamp, lost_text=repair.lost_text)
    if repair.action == "delete":
        return live._replace(explanation="The page has been edited since Harris read it. Read it on the wiki first.")
    if repair.standing:
        live = _with_standing(live, [step], text, keywords)
    try:
        explanation = f"{repair.explanation} The page has been edited since Harris read it, and those edits stay too."
        return _edit(live, text, _undone([step], text, keywords), explanation, keywords)
    except UnsafeRepairError as error:
        return live._replace(explanation=str(error))


def _damaging_edits(history: History, finding: Finding) -> list[int]:
    """The positions of a finding's edits, with those of the same attack that Harris found nothing against."""
    position = {rev_id: at for at, rev_id in enumerate(history.rev_ids.tolist())}
    own = sorted({position[int(rev_id)] for rev_id in finding["rev_ids"].split()})
    first = position[finding["before_id"]] + 1 if finding["before_id"] else own[0]
    editors = {history.users[at] for at in own} - {None}
    edits = [at for at in range(first, position[finding["last_id"]] + 1) if at in own or history.users[at] in editors]
    attack = attack_around(history.revisions, edits[0], edits[-1])
    others = [at for at in attack if not edits[0] <= at <= edits[-1]]
    # An editor who wrote the page, or who says what they are doing, made a slip in the course of honest work.
    is_explained = any(without_section_markers(history.comments[at]) for at in others)
    is_readable = all(history.keys[at] in history.texts for at in (attack[0] - 1, attack[-1]))
    if finding["kind"] in ("personal", "junk") or not attack[0] or is_explained or not is_readable:
        return edits
    return sorted([*edits, *others])


def _check_is_one_editors(history: History, edits: Sequence[int]) -> None:
    """A hidden edit is seen only together with the next one, which may be another editor's honest work."""
    for at, following in pairwise(edits):
        if history.keys[at] is None and (history.users[at] is None or history.users[at] != history.users[following]):
            raise UnsafeRepairError("The wiki hides the edit’s text, so it cannot be told from the next editor’s work.")


def _steps(history: History, edits: Sequence[int]) -> list[_Step]:
    """Each unbroken run of the edits as one step, the latest first. What others did between the runs stays."""
    runs = [[at for _, at in run] for _, run in groupby(enumerate(edits), lambda pair: pair[1] - pair[0])]
    return [_step(history, run[0], run[-1]) for run in reversed(runs)]


def _step(history: History, first: int, last: int) -> _Step:
    return _Step(_text_at(history, first - 1) if first else "", _text_at(history, last))


def _undone(steps: Iterable[_Step], now: str, keywords: Keywords) -> str:
    text = now
    for before, after in steps:
        text = undo(before, after, text, keywords)
    if text.split() == now.split():
        raise UnsafeRepairError("Nothing of the damage is left to undo: the page has changed there since.")
    return text


def _passage_alone(finding: Finding, whole: _Step) -> _Step | None:
    """The step that would have added only the offending passage; None if the finding has none, or it is not found."""
    if finding["kind"] not in _OTHER_WORDS:
        return None
    passages = offending_passages(finding["kind"], finding["words"], *whole)
    return _Step(without_passages(whole.after, passages), whole.after) if passages else None


def _added_other_words(whole: _Step, passage: _Step) -> bool:
    """Whether the edits, without the offending passage, still add any word to the page."""
    return bool(Counter(words_of(passage.before)) - Counter(words_of(whole.before)))


def _did_other_work(kind: str, whole: _Step, passage: _Step) -> bool:
    """Whether the edits, without the offending passage, look like a contribution to the page."""
    before, after = whole.before + "\n", passage.before + "\n"
    changes = list(changed_text(before, after))
    added = "\n".join(after[change.new_start : change.new_stop] for change in changes)
    removed = "\n".join(before[change.old_start : change.old_stop] for change in changes)
    is_much = len(words_of(added)) > max(_OTHER_WORDS[kind], len(words_of(removed)))
    return is_much and (kind == "personal" or bool(_ARTICLE_MARKUP.search(added)))


def _without_passage(repair: Repair, passage: _Step, now: str, kind: str, keywords: Keywords) -> Repair:
    text = _undone([passage], now, keywords)
    if len(words_of(_NOT_PROSE.sub("", text))) < _STUB_WORDS:
        return _deletion(repair)
    explanation = f"This takes out only the offending words, and keeps the rest of the edit.{_advice(kind)}"
    return _edit(repair, now, text, explanation, keywords)


def _edit(repair: Repair, now: str, text: str, explanation: str, keywords: Keywords) -> Repair:
    hunks, left_out = abridged(diff_hunks(now.split("\n"), text.split("\n"), keywords))
    start, end = common_ends(now, text)
    return repair._replace(
        action="edit",
        explanation=explanation,
        base_text=now,
        replacements=[Replacement(start, len(now) - end, text[start : len(text) - end])],
        hunks=hunks,
        hunks_left_out=left_out,
    )


def _deletion(repair: Repair) -> Repair:
    return repair._replace(action="delete", explanation=_DELETION, summary="No usable content", lost_text=None)


def _with_standing(repair: Repair, steps: Iterable[_Step], now: str, keywords: Keywords) -> Repair:
    stretches = joined([stretch for step in steps for stretch in added_stretches(*step, now)])
    return repair._replace(standing=standing_words(now, stretches, keywords))


def _removed_text(step: _Step) -> str | None:
    """The lines that a step took out or changed, as they were."""
    kept = set(step.after.split("\n"))
    return "\n".join(line for line in step.before.split("\n") if line.strip() and line not in kept) or None


def _text_at(history: History, position: int) -> str:
    if not (text := history.texts.get(history.keys[position] or "")):
        raise UnsafeRepairError("A version of the page that the repair needs is hidden, or has not been fetched.")
    return "\n".join(text.lines)


def _summary(finding: Finding) -> str:
    """It names no editor and quotes nothing, since a summary cannot be taken back."""
    if finding["kind"] == "personal":  # A link would lead readers straight to the details.
        return "Remove text that does not belong here"
    return f"Repair the damage of [[Special:Diff/{finding['rev_id']}|revision {finding['rev_id']}]]"


def _advice(kind: str) -> str:
    return " The details stay in the page’s history until an administrator hides them." * (kind == "personal")
