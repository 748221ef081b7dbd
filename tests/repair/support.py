"""A short article, and the repair of one of its edits."""

from harris.repair.plan import plan_repair
from tests.support.histories import history_of, revision

LEAD = "The '''otter''' is a [[mammal]] that lives beside rivers. It hunts at dusk, and sleeps in a den."
DIET = "== Diet ==\nOtters eat fish, frogs and crabs. A grown otter needs a fifth of its weight in food each day."
RANGE = "== Range ==\nThey are found on every continent but two. Their numbers fell sharply in the last century."
FOOTER = "[[Category:Mammals]]"
VANDAL = "192.0.2.1"


def text(*parts):
    return "\n\n".join(parts)


WHOLE = text(LEAD, DIET, RANGE, FOOTER)


def repair_of(folder, edits, rev_ids, kind="text", words=None, lost=None):
    """Each edit is a text by Ann, or an editor and a text. They are a minute apart, and their ids count from 1."""
    pairs = [edit if isinstance(edit, tuple) else ("Ann", edit) for edit in edits]
    revisions = [
        revision(n, wikitext, user=user, at=f"2020-01-01T00:{n:02}:00Z") for n, (user, wikitext) in enumerate(pairs, 1)
    ]
    finding = {"rev_id": rev_ids[0], "rev_ids": " ".join(map(str, rev_ids)), "kind": kind, "words": words, "text": lost}
    return plan_repair(
        history_of(folder, revisions), finding | {"before_id": rev_ids[0] - 1 or None, "last_id": rev_ids[-1]}
    )
