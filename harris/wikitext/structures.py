"""Texts to their structures, with no store in between."""

import threading
from collections.abc import Iterable, Iterator
from functools import lru_cache

from harris.records.dialect import Dialect
from harris.records.history import Text
from harris.records.structure import Structure
from harris.wikitext.renderer import LocalRenderer, TooLarge

_KEPT = threading.local()


def structures_of(texts: Iterable[Text], dialect: Dialect) -> Iterator[Structure | None]:
    """One for each text, as it is read; None for a text past the renderer's limits.

    Give a page's texts in the order of its history, in one call or several: what recent texts share is done once.
    """
    renderer = _renderer(dialect)
    # Many edits change only words, and so give a skeleton that was just seen.
    structure_of = lru_cache(maxsize=8)(Structure.from_html)
    for text in texts:
        try:
            yield structure_of(renderer.render("\n".join(text.lines), text.model))
        except (TooLarge, RecursionError, ValueError, LookupError):  # no markup may bring a whole run down
            yield None


def _renderer(dialect: Dialect) -> LocalRenderer:
    """Each thread keeps its last one, for what it remembers."""
    if getattr(_KEPT, "dialect", None) != dialect:
        _KEPT.dialect, _KEPT.renderer = dialect, LocalRenderer(dialect)
    renderer: LocalRenderer = _KEPT.renderer
    return renderer
