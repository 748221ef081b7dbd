"""The words of one wiki's wikitext."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """What a source's siteinfo says; None where it says nothing. MediaWiki's English words hold everywhere."""

    namespaces: dict[str, int] | None = None  # local names and aliases, e.g. {"Datei": 6, "Bild": 6}
    magic_words: dict[str, list[str]] | None = None  # e.g. {"img_thumbnail": ["mini", "thumb"]}
    language_prefixes: list[str] | None = None  # of language links; Wikipedia's are assumed where unknown
    extension_tags: list[str] | None = None  # e.g. ["ref", "math"]; only the expanded renderer follows them
