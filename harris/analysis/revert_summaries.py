"""What a revert's summary and tags say of the undone edit. The phrases are in tables/revert_summaries.toml."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from harris.records.summaries import without_section_markers

_LINK = re.compile(r"\[\[(?:[^\[\]|]*\|)?([^\[\]]*)\]\]")
_LONGEST_SUMMARY = 1000  # MediaWiki cuts summaries shorter than this, but an export can hold anything.


class RevertSummary(NamedTuple):
    """What a reverter said of the edit that they undid: that it was their own, well meant, or vandalism."""

    own: bool
    good_faith: bool
    vandalism: bool


def read_revert_summary(summary: str | None, tags: str, names: Iterable[str | None]) -> RevertSummary:
    """Read a revert's summary and tags.

    `names` are the editors whom it may mention. They are left out, so that the name “Vandal hunter” accuses nobody.
    """
    typed = without_section_markers((summary or "")[:_LONGEST_SUMMARY])
    for name in filter(None, names):
        if name in typed and _pattern("good_faith", "vandalism", "tools").search(name):
            typed = typed.replace(name, "X").replace(name.replace(" ", "_"), "X")
    said = _read_phrases(typed)
    return said._replace(vandalism=True) if has_tag(tags, "vandalism") else said


@lru_cache(maxsize=1024)  # Many reverts undo several edits, and tools write the same summary every time.
def _read_phrases(typed: str) -> RevertSummary:
    forms = {typed, _LINK.sub(r"\1", typed)}

    def says(*lists: str) -> bool:
        return any(map(_pattern(*lists).search, forms))

    return RevertSummary(says("self"), says("good_faith"), says("rollback") or says("vandalism", "tools"))


def has_tag(tags: str, meaning: str) -> bool:
    """Whether a revision's change tags include one that means `revert`, or one that means `vandalism`."""
    return bool(tags) and not set(tags.lower().split("|")).isdisjoint(_rules()["tags"][meaning])


@cache
def _pattern(*lists: str) -> re.Pattern[str]:
    entries = (entry for words in _rules()["summaries"].values() for name in lists for entry in words.get(name, []))
    return re.compile("|".join(dict.fromkeys(entries)), re.IGNORECASE)


@cache
def _rules() -> dict[str, Any]:
    return tomllib.loads(files("harris").joinpath("tables/revert_summaries.toml").read_text(encoding="utf-8"))
