"""Rendering texts straight to their structures, with no store in between."""

import threading
from collections.abc import Iterable, Iterator
from functools import lru_cache

from harris.markup import ADDED_ROOT, Elements
from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.records.structure import Structure, TreeFragment
from harris.wikitext.memo import Memo
from harris.wikitext.renderer import LocalRenderer, TextTooLarge
from harris.wikitext.skeleton_reader import read_skeleton
from harris.wikitext.templates.expansions import Expansions

_KEPT = threading.local()
_ROOT = TreeFragment.of(Elements(["div"], [0]))


def structures_of(
    texts: Iterable[Text], dialect: Dialect, expansions: Expansions | None = None
) -> Iterator[Structure | None]:
    """Yield the Structure of each text as it is read, or None for a text past the renderer's limits.

    Give a page's texts in the order of its history, in one call or several: what recent texts share is done once.
    """
    if expansions:
        return map(_StructureBuilder(LocalRenderer(dialect, expansions)), texts)
    if getattr(_KEPT, "dialect", None) != dialect:  # each thread keeps its last one, for what it remembers
        _KEPT.dialect, _KEPT.builder = dialect, _StructureBuilder(LocalRenderer(dialect))
    return map(_KEPT.builder, texts)


class _StructureBuilder:
    """Turns a text into its Structure, and reads the HTML of each distinct part only once."""

    def __init__(self, renderer: LocalRenderer) -> None:
        self._renderer = renderer
        self._parts = Memo(_part_of, lambda html, part: 2 * len(html) + 600)
        # Many edits change only words, and so give a skeleton that was just seen.
        self._structure = lru_cache(maxsize=8)(self._join)

    def __call__(self, text: Text) -> Structure | None:
        try:
            return self._structure(self._renderer.parts(text.lines, text.model))
        except (TextTooLarge, RecursionError, ValueError, LookupError):  # no markup may bring a whole run down
            return None

    def _join(self, parts: tuple[str, ...]) -> Structure:
        read = [self._parts[html] for html in parts]
        if all(read):
            return Structure.from_parts([_ROOT, *filter(None, read)])
        return Structure.from_parts([TreeFragment.of(read_skeleton("".join(parts)))])


def _part_of(html: str) -> TreeFragment | None:
    """The elements of a part, or None if the HTML parser closes the root early, which affects what follows."""
    elements = read_skeleton(html)
    return None if elements.tags[0] == ADDED_ROOT else TreeFragment.of(elements, 1)
