"""Who made each edit. This is the only place that says what a bot, a regular editor and a newcomer are."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from harris.analysis.reverts import newly_undone, restored_positions
from harris.records.editors import EditorExperience
from harris.records.history import History

REGULAR_EDITS = 20  # Nearly no vandal lasts for so many edits on a wiki,
_REGULAR_PAGE_EDITS = 3  # or has so many on one page
_STOOD_SECONDS = 86_400  # stand for a day.

_BOT_NAME = re.compile(r"bot(?![a-z])|^bot\b", re.IGNORECASE)
_SYSTEM_ACCOUNTS = ("MediaWiki default", "Maintenance script")  # MediaWiki reserves these names for itself.
_NOT_KNOWN = EditorExperience()


class Editor(NamedTuple):
    """Who the author of one edit was when they saved it, and who they are now. The default is a hidden name."""

    is_logged_out: bool = False
    # The wiki flags the account as a bot, or it is named as one. A name alone does not make it a regular editor.
    is_bot: bool = False
    # An account that was flagged as a bot, had a trusted group, or had 20 edits on the wiki. Where the count is
    # unknown, three edits that had stood on this page for a day will do.
    is_regular: bool = False
    is_regular_now: bool = False  # This is hindsight.

    @property
    def is_newcomer(self) -> bool:
        """Whether they were anyone but a regular editor. A logged-out editor always is."""
        return not self.is_regular


@lru_cache(maxsize=4096)
def is_named_as_bot(name: str) -> bool:
    """Whether an account's name ends or begins with the word "bot", as wikis ask of bots."""
    return bool(_BOT_NAME.search(name))


def editor_of(
    name: str | None, logged_out: bool | None, experience: EditorExperience | None, stood_on_page: int = 0
) -> Editor:
    """The record of one edit's author. `stood_on_page` counts their edits that had stood on the page for a day."""
    if name is None or logged_out:
        return Editor(is_logged_out=bool(logged_out))
    known = experience or _NOT_KNOWN
    if name in _SYSTEM_ACCOUNTS:
        known = known._replace(is_bot=True)
    is_bot = known.is_bot or is_named_as_bot(name)
    if known.edits is None:
        has_enough = stood_on_page >= _REGULAR_PAGE_EDITS or (is_bot and known.edits_by_now is None)
    else:
        has_enough = known.edits >= REGULAR_EDITS
    is_regular = known.is_bot or known.is_privileged or has_enough
    return Editor(False, is_bot, is_regular, is_regular or (known.edits_by_now or 0) >= REGULAR_EDITS)


def editors_of(history: History) -> list[Editor]:
    """The record of each revision's author."""
    revisions = history.revisions
    experience = [history.experience.get(one.rev_id) for one in revisions]
    is_counted = all(
        one.logged_out or (known and known.edits is not None) for one, known in zip(revisions, experience, strict=True)
    )
    stood = [0] * len(revisions) if is_counted else _stood_on_page(history)
    return [
        editor_of(one.user, one.logged_out, known, count)
        for one, known, count in zip(revisions, experience, stood, strict=True)
    ]


def _stood_on_page(history: History) -> list[int]:
    """For each revision, how many of its author's edits were a day old by then, and not undone. It counts to three."""
    users, seconds = history.users, history.seconds.tolist()
    standing = defaultdict[str | None, dict[int, int]](dict)  # Each editor's edits, oldest first, with their times.
    counts = []
    for at, undone in enumerate(newly_undone(restored_positions(history).tolist())):
        own = standing[users[at]]
        oldest = zip(own.values(), range(_REGULAR_PAGE_EDITS), strict=False)
        counts.append(sum(seconds[at] - saved >= _STOOD_SECONDS for saved, _ in oldest))
        own[at] = seconds[at]
        for position in undone:
            del standing[users[position]][position]
    return counts
