"""A revision's outline: its table of contents, with the size of each section."""

from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from harris.analysis.edits.page import heading_of
from harris.diff.changes import Change, changed_lines
from harris.records.history import History
from harris.records.keywords import Keywords
from harris.text.plaintext import printable
from harris.tree import Tree

LEAD, FOOTNOTES = "(lead)", "(footnotes)"

_ONLY_A_HEADING, _SMALLEST_FOOTNOTE = 8, 3  # elements
_MOST_HEADINGS = 300  # a flood has thousands; the last one then stands for the rest


class Heading(NamedTuple):
    """A section's title, and how deeply the section is nested."""

    title: str
    depth: int  # 0 for the lead and the main sections


class Outline(NamedTuple):
    """A revision's headings, and the number of HTML elements under each."""

    headings: tuple[Heading, ...]  # the lead first
    sizes: list[int]  # elements up to the next heading, lists of references aside; empty for a text with no tree


class OutlineRow(NamedTuple):
    """One section in a comparison of two outlines, with its sizes as they are shown."""

    title: str
    depth: int
    state: Literal["same", "grew", "shrank", "went", "came"]
    before: str
    after: str


def outline_of(history: History, key: str) -> Outline:
    """The headings and section sizes of the wikitext with this key, from its HTML tree and its heading levels."""
    text, structure = history.texts.get(key), history.structures.get(key)
    heading_lines = tuple([line for line in text.lines if line[:1] == "="][: 2 * _MOST_HEADINGS]) if text else ()
    if structure is None:
        return Outline(_headings(None, heading_lines, history.dialect.keywords), [])
    titles, sizes = zip(*structure.sections(), strict=True)
    if len(titles) > _MOST_HEADINGS + 1:
        titles = (*titles[:_MOST_HEADINGS], f"({len(titles) - _MOST_HEADINGS:,} more sections)")
        sizes = (*sizes[:_MOST_HEADINGS], sum(sizes[_MOST_HEADINGS:]))
    return Outline(_headings(titles[1:], heading_lines, history.dialect.keywords), list(sizes))


def with_footnotes(outline: Outline, tree: Tree) -> Outline:
    """Add the footnote list's elements to an outline's section sizes, so that they add up to the tree's size."""
    sizes, ends = outline.sizes.copy(), np.cumsum(outline.sizes)
    if not (footnotes := len(tree) - int(ends[-1])):
        return outline
    # The store keeps their number, not their place: it is the subtree of that size, or else the longest list.
    path = tree.harris_path()
    steps = np.argsort(np.maximum(path[:-1], path[1:]), kind="stable").reshape(-1, 2)  # into a node, and out of it
    subtrees = (np.diff(steps)[:, 0] + 1)[np.argsort(steps[:, 0])] // 2
    items = np.bincount(tree.parents()[1:][subtrees[1:] >= _SMALLEST_FOOTNOTE], minlength=len(tree))
    likeness = np.where(subtrees > footnotes, -1, items + (subtrees == footnotes) * len(tree))
    place = np.flatnonzero(likeness == likeness.max())[-1]
    # A page that names no place for them has them at its foot, where they are no part of its last section.
    if place > ends[-1] - sizes[-1] / 2 and sizes[-1] > _ONLY_A_HEADING:
        return Outline((*outline.headings, Heading(FOOTNOTES, 0)), [*sizes, footnotes])
    sizes[min(int(np.searchsorted(ends, place)), len(sizes) - 1)] += footnotes
    return outline._replace(sizes=sizes)


def compare_outlines(before: Outline | None, after: Outline) -> list[OutlineRow]:
    """Set two outlines side by side. Sizes take in subsections, which are listed only where something changed."""
    old, new = (_with_subsections(outline) if outline else [] for outline in (before, after))
    changes = changed_lines(*([heading.title for heading, _ in side] for side in (old, new)))
    rows, old_done, new_done = list[OutlineRow](), 0, 0
    for old_start, old_stop, new_start, new_stop in [*changes, Change(len(old), len(old), len(new), len(new))]:
        for (_, was), (heading, size) in zip(old[old_done:old_start], new[new_done:new_start], strict=True):
            is_same = was == size or not (was and size)
            state: Literal["same", "grew", "shrank"] = "same" if is_same else "grew" if size > was else "shrank"
            rows.append(OutlineRow(*heading, state, _size(was), _size(size)))
        rows += [OutlineRow(*heading, "went", _size(was), "gone") for heading, was in old[old_start:old_stop]]
        rows += [OutlineRow(*heading, "came", "new", _size(size)) for heading, size in new[new_start:new_stop]]
        old_done, new_done = old_stop, new_stop
    starts = [at for at, row in enumerate(rows) if not (at and row.depth)]
    families = (rows[start:stop] for start, stop in pairwise([*starts, len(rows)]))
    return [row for rows in families for row in (rows if any(one.state != "same" for one in rows) else rows[:1])]


def _with_subsections(outline: Outline) -> list[tuple[Heading, int]]:
    """Each heading with the size of its section and of those within it; 0 if the text has no tree."""
    sizes, above = outline.sizes.copy() or [0] * len(outline.headings), list[int]()
    for at, heading in enumerate(outline.headings):
        del above[heading.depth :]
        for parent in above:
            sizes[parent] += sizes[at]
        above.append(at)
    return list(zip(outline.headings, sizes, strict=True))


def _size(elements: int) -> str:
    return f"{elements:,}" if elements else "–"


@lru_cache(maxsize=64)
def _headings(seen: tuple[str, ...] | None, heading_lines: tuple[str, ...], keywords: Keywords) -> tuple[Heading, ...]:
    written = [(title, _level(line)) for line in heading_lines if (title := heading_of(line, keywords)) is not None]
    if seen is None:
        found = written[:_MOST_HEADINGS]
    elif len(seen) == len(written):
        found = [(title, level) for title, (_, level) in zip(seen, written, strict=True)]
    else:  # A template made a heading, or broken markup swallowed one.
        levels = dict(written)
        found = [(title, levels.get(title, 2)) for title in seen]
    headings, above = [Heading(LEAD, 0)], list[int]()
    for title, level in found:
        above = [other for other in above if other < level]
        headings.append(Heading(printable(title) or "(no title)", len(above)))
        above.append(level)
    return tuple(headings)


def _level(line: str) -> int:
    """A heading's level, from 2 to 6: a stray "= Title =" must not make subsections of all that follows it."""
    bare = line.partition("<!--")[0].rstrip()
    return max(min(len(bare) - len(bare.lstrip("=")), len(bare) - len(bare.rstrip("=")), 6), 2)
