"""The words of one wiki's wikitext."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dialect:
    """What a source's siteinfo says. MediaWiki's English names hold on every wiki and need not be listed."""

    # Local names and aliases of namespaces -> their numbers, e.g. {"Datei": 6, "Bild": 6}.
    namespaces: dict[str, int] = field(default_factory=dict)
    # Magic word -> its aliases, e.g. {"img_thumbnail": ["mini", "thumb"]}. Exports have none.
    magic_words: dict[str, list[str]] = field(default_factory=dict)
    # Interwiki prefixes that make a language link. Empty where the source does not say.
    language_prefixes: list[str] = field(default_factory=list)
