"""How one revision's structure differs from another's, in plain words."""

import math
from collections import Counter
from typing import NamedTuple

from harris.records.structure import Structure
from harris.text.plaintext import counted


class SectionChanges(NamedTuple):
    """The titles of the sections that came, went or changed size between two revisions."""

    added: list[str]
    removed: list[str]
    resized: list[tuple[str, int]]  # the change in elements of sections that stayed, the largest first


def section_changes(before: Structure, after: Structure) -> SectionChanges:
    """Compare two revisions' sections, by title and by number of elements."""
    old, new = before.sections(), after.sections()
    old_titles, new_titles = (Counter(section.title for section in side[1:]) for side in (old, new))
    growth: Counter[str] = Counter()
    for sign, side in [(-1, old), (1, new)]:
        for title, nodes in side:
            if not title or (title in old_titles and title in new_titles):
                growth[title] += sign * nodes
    noticeable = max(3, abs(after.nodes - before.nodes) / 10)
    return SectionChanges(
        added=list((new_titles - old_titles).elements()),
        removed=list((old_titles - new_titles).elements()),
        resized=sorted((item for item in growth.items() if abs(item[1]) >= noticeable), key=lambda item: -abs(item[1])),
    )


def reason(before: Structure, after: Structure) -> str:
    """Say how the tree changed, as in “74 of 75 elements removed”. It never quotes an editor's words."""
    gained, ratio = after.nodes - before.nodes, after.lambda_hat / before.lambda_hat
    # Size alone moves log λ̂ by half as much as log n; a far larger move is a change of nesting.
    if abs(math.log(ratio)) > 2 * abs(math.log(after.nodes / before.nodes)):
        nesting = "deeper" if ratio > 1 else "shallower"
        return f"{nesting} nesting moved λ̂ by {ratio - 1:+.0%}, with {after.nodes:,} elements against {before.nodes:,}"
    sections = len(after.sections()) - len(before.sections())
    if gained < 0:
        lost = f", with {counted(-sections, 'section')}" if sections < 0 else ""
        return f"{-gained:,} of {before.nodes:,} elements removed{lost}"
    new = f", with {counted(sections, 'new section')}" if sections > 0 else ""
    return f"{counted(gained, 'element')} added to {before.nodes:,}{new}"
