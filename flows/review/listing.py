"""The lines that a review prints: lists of findings, what a mark did, and what is left."""

from collections.abc import Iterator, Sequence

from flows.terminal import say
from harris.records.history import Mark
from harris.records.queue import EVERY_FINDING, QueueFilter
from harris.records.review import MarkedEdit, ReviewItem
from harris.review.queue import ChosenEdits, Review
from harris.text.plaintext import counted

_MOST_TO_REPAIR = 10  # that are listed after a sitting


def list_waiting(items: Sequence[ReviewItem], source: str) -> None:
    """List the findings that wait for a mark. `source` is the option that names the store or the scan."""
    for item in items:
        _print_item(item, [item.reason, item.diff_url])
    say(f"To mark one: harris review{source} --fine REVID, or --damage REVID. In a terminal, one key does it.")


def list_dismissed(review: Review, chosen: QueueFilter, source: str) -> None:
    """List the dismissed findings, each with who marked it, when and why."""
    entries = review.queue.find(chosen._replace(state="dismissed"))
    for entry in entries:
        _print_item(entry.item, [*map(_signed, entry.marks), entry.item.diff_url])
    say(f"To restore one: harris review{source} --clear REVID" if entries else "No finding has been dismissed.")


def sum_up(review: Review, chosen: QueueFilter, source: str) -> None:
    """Say what is still to be repaired, where reviewers disagree, and how much is left."""
    counts = review.queue.counts(chosen)
    if to_repair := review.queue.find(chosen._replace(state="standing", mark="damage"), limit=_MOST_TO_REPAIR):
        say("Marked as damage, and still to be repaired on the wiki when Harris last looked:")
        for item in (entry.item for entry in to_repair):
            say(f"  {item.rev_id}  {item.title}")
            if url := item.undo_url or item.diff_url:
                say(f"    {url}")
        if (more := counts.to_repair - len(to_repair)) > 0:
            say(f"  … and {more:,} more, which the reports list.")
        if not all(entry.item.undo_url for entry in to_repair):
            say(f"Where only a diff is linked, the wiki's undo would fail. `harris serve{source}` shows the repair.")
    for entry in review.queue.find(chosen._replace(disputed=True)):
        if not entry.item.is_repaired:
            say(
                f"Reviewers disagree on {entry.item.rev_id}, {entry.item.title}: {'; '.join(map(_signed, entry.marks))}"
            )
    if counts.waiting or counts.to_repair or counts.dismissed:
        waiting = f"{counted(counts.waiting, 'finding')} to review" if counts.waiting else "Nothing is left to review"
        say(f"{waiting}; {counts.to_repair:,} marked as damage, {counts.dismissed:,} as fine.")
    elif not (review.scan and review.scan.warning()):
        place = review.place if chosen == EVERY_FINDING else f"the chosen pages of {review.place}"
        say(f"Nothing to review: no finding stands in {place}. Harris cannot see a plausible false fact.")
    if counts.dismissed:
        say(f"To see what was dismissed: harris review{source} --dismissed")


def describe_marking(
    review: Review, rev_id: int, edits: ChosenEdits, mark: Mark | None, *, had_mark: bool
) -> Iterator[str]:
    """Say what was done to an edit, with its page, editor and date, so that a mistyped id is noticed."""
    entry = next(iter(review.queue.with_edit(rev_id, edits.site)), None)
    if mark:
        done = f"marked revision {rev_id} as {mark}"
        done += f", with {counted(others, 'other edit')} of its finding" if (others := len(edits.rev_ids) - 1) else ""
    else:
        done = f"cleared the mark on revision {rev_id}" if had_mark else f"revision {rev_id} had no mark"
    yield f"{edits.title}: {done}. The edit is of {edits.timestamp[:10]}, by {edits.user or 'a hidden editor'}."
    if mark and (not edits.entry or edits.entry.item.is_repaired):
        outcomes = {"standing": "It is one now.", "repaired": "What it did has gone from the page."}
        outcome = outcomes.get(entry.state if entry else "", "The mark is kept as a label.")
        yield f"  It was in no standing finding. {outcome}"
    for other in entry.marks if entry and mark else []:
        if other.mark != mark:
            yield f"  Your mark overrules another: {_signed(other)}"


def _signed(mark: MarkedEdit) -> str:
    by, note = f" by {mark.by}" if mark.by else "", f" (“{mark.note}”)" if mark.note else ""
    return f"marked as {mark.mark}{by} on {mark.marked_at[:10]}{note}"


def _print_item(item: ReviewItem, lines: Sequence[str | None]) -> None:
    say(f"{item.rev_id}  {item.confidence}  {item.timestamp[:10]}  {item.title}")
    for line in filter(None, (item.what, *lines)):
        say(f"    {line}")
