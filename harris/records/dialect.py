"""The words of one wiki's wikitext."""

from dataclasses import dataclass
from functools import cached_property

from harris.records.keywords import Keywords


@dataclass(frozen=True)
class Dialect:
    """A wiki's own names for namespaces, magic words and tags, from its siteinfo.

    A field is None where the source says nothing. MediaWiki's English words hold on every wiki.
    """

    namespaces: dict[str, int] | None = None  # local names and aliases, e.g. {"Datei": 6, "Bild": 6}
    magic_words: dict[str, list[str]] | None = None  # e.g. {"img_thumbnail": ["mini", "thumb"]}
    language_prefixes: list[str] | None = None  # of language links; Wikipedia's are assumed where unknown
    extension_tags: list[str] | None = None  # e.g. ["ref", "math"]; only the expanded renderer follows them
    automatic_summaries: list[str] | None = None  # e.g. ["Blanked the page"]; only a live wiki gives them

    @cached_property
    def keywords(self) -> Keywords:
        """The dialect's words, compiled once for looking up."""
        return Keywords(self.namespaces or {}, self.magic_words or {}, self.language_prefixes)

    def __getstate__(self) -> dict[str, object]:
        # The compiled keywords would make every task that is sent to a worker larger.
        return {name: value for name, value in vars(self).items() if name != "keywords"}
