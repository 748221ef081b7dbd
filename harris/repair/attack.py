"""An attack: the edits in a row that must be undone together, so that no earlier step of the vandal's comes back."""

from collections.abc import Container, Sequence
from datetime import datetime, timedelta

from harris.records.history import Page, Revision

_LONGEST_PAUSE = timedelta(hours=6)


def attack_around(revisions: Sequence[Revision], first: int, last: int, known: Container[int] = ()) -> range:
    """The positions of the attack that the edits from `first` to `last` are part of.

    It takes in the adjoining edits that the same editor made without a long pause, as the wiki's rollback would, and
    those whose ids are `known` to be damage that still stands, whoever made them.
    """

    def goes_on(inside: Revision, outside: Revision) -> bool:
        pause = abs(datetime.fromisoformat(inside.timestamp) - datetime.fromisoformat(outside.timestamp))
        return outside.rev_id in known or (
            inside.user is not None and inside.user == outside.user and pause <= _LONGEST_PAUSE
        )

    while first > 0 and goes_on(revisions[first], revisions[first - 1]):
        first -= 1
    while last + 1 < len(revisions) and goes_on(revisions[last], revisions[last + 1]):
        last += 1
    return range(first, last + 1)


def undo_url_for_alert(
    page: Page, revisions: Sequence[Revision], rev_id: int, before_id: int | None, alerted: Container[int]
) -> str | None:
    """The address of the wiki's form that undoes the whole attack that an alert is about. None if it made the page.

    `before_id` is the revision that the alert compared its edit with, and `alerted` has the page's live alerts' edits.
    """
    position = {revision.rev_id: at for at, revision in enumerate(revisions)}
    if (last := position.get(rev_id)) is None:
        return None
    first = min(position.get(before_id or 0, last - 1) + 1, last)
    attack = attack_around(revisions, first, last, alerted)
    start = attack[0] or first  # If the same editor made the page, its first version is all there is to go back to.
    return page.undo_url(revisions[start - 1].rev_id, revisions[attack[-1]].rev_id) if start else None
