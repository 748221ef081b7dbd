"""The computed sentences that open an article's page."""

import pandas as pd

from harris.analysis.article import Analysis
from harris.analysis.story import LastingChange, Story
from harris.text.plaintext import counted, duration

RENDERER_NAMES = {"wiki": "the wiki's HTML", "expanded": "expanded templates", "local": "local renderer"}
_WITHOUT_TREE = {
    "hidden": "hidden by the wiki",
    "missing": "lost by the source",
    "unrenderable": "past the local renderer's limits",
}


def day(moment: pd.Timestamp) -> str:
    return f"{moment.day} {moment:%B %Y}"


def open_candidates(article: Analysis) -> pd.DataFrame:
    """Those that the page has not come back from."""
    return article.candidates[article.candidates["provisional"] & ~article.candidates["reverted"]]


def opening(article: Analysis, story: Story) -> list[str]:
    revisions = article.revisions
    if revisions.empty:
        return ["There are no revisions in the dates asked for."]
    lines = [_span(revisions), *_without_tree(revisions)]
    trees = int(revisions["lambda_hat"].notna().sum())
    if trees < 2:
        only = "Only one revision has" if trees else "No revision has"
        return [*lines, f"{only} a text that could be read, so there is nothing to compare."]
    return [*lines, *_running_in(story), *_growth(revisions, story), _lasting_changes(story), *_candidates(article)]


def _span(revisions: pd.DataFrame) -> str:
    first, last = day(revisions["timestamp"].iloc[0]), day(revisions["timestamp"].iloc[-1])
    editors = revisions["user"].nunique()
    who = f" by {counted(editors, 'editor')}" if editors else ""
    return (
        f"{counted(len(revisions), 'revision')}{who}, {f'on {first}' if first == last else f'from {first} to {last}'}."
    )


def _without_tree(revisions: pd.DataFrame) -> list[str]:
    counts = revisions["status"].value_counts()
    return [
        f"The text of {counted(counts[status], 'revision')} is {why}, and has no λ̂."
        for status, why in _WITHOUT_TREE.items()
        if status in counts
    ]


def _running_in(story: Story) -> list[str]:
    if story.still_running_in:
        return ["The article is still running in: its structure keeps growing fast."]
    if story.running_in_end is None:
        return []
    length = duration((story.running_in_end - story.regimes[0].start).total_seconds())
    return [f"Its running-in, while it found its structure, took {length} and ended in {story.running_in_end:%B %Y}."]


def _growth(revisions: pd.DataFrame, story: Story) -> list[str]:
    clean = revisions[revisions["nodes"].notna() & ~revisions["candidate"]]
    if story.running_in_end is not None:
        clean = clean[clean["timestamp"] >= story.running_in_end]
    if clean.empty or (first := clean["nodes"].iloc[0]) == (last := clean["nodes"].iloc[-1]):
        return []
    verb = f"{'then ' * bool(story.running_in_end)}{'grew' if last > first else 'shrank'}"
    return [f"It {verb} from {first:,} to {counted(last, 'element')}."]


def _lasting_changes(story: Story) -> str:
    since = " after the running-in" if story.running_in_end else ""
    later = [change for change in story.changes if not change.in_running_in]
    if not later:
        return f"No lasting change stands out{since}."
    largest = max(later, key=lambda change: change.size)
    if len(later) == 1:
        return f"There was one lasting change{since}, in {_described(largest)}."
    return f"There were {len(later)} lasting changes{since}. The largest came in {_described(largest)}."


def _described(change: LastingChange) -> str:
    return f"{change.start:%B %Y} ({change.reason})"


def _candidates(article: Analysis) -> list[str]:
    total, reverted = len(article.candidates), article.candidates[article.candidates["reverted"]]
    if not total:
        return ["No revision is a vandalism candidate."]
    delays = reverted["reverted_after_seconds"].dropna()
    how_soon = (
        f", {'half of them within' if len(delays) > 1 else 'after'} {duration(delays.median())}" if len(delays) else ""
    )
    found = "One revision is a vandalism candidate" if total == 1 else f"{total:,} revisions are vandalism candidates"
    undone = f"{len(reverted):,} {'was' if len(reverted) == 1 else 'were'}" if len(reverted) else "none was"
    live = open_candidates(article)
    state = "None is still live."
    if len(live):
        verb = "is" if len(live) == 1 else "are"
        state = f"{len(live)} {verb} still live: the page had not come back by its last revision."
    return [f"{found}; {undone} reverted{how_soon}. {state}"]
