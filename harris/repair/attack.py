"""An attack: the edits in a row that must be undone together, so that no earlier step of the vandal's comes back."""

from collections.abc import Container, Sequence
from datetime import datetime, timedelta

from harris.records.history import Revision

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
