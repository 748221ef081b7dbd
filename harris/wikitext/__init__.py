"""Wikitext to the HTML skeleton that MediaWiki would give: its elements, and the text of its headings.

The passes follow MediaWiki's own order, each in time linear in its input: preprocess, templates, tags, tables, links,
quotes, blocks, balance.
"""

from harris.wikitext.renderer import NAME, LocalRenderer, TextTooLarge
from harris.wikitext.structures import structures_of

__all__ = ["NAME", "LocalRenderer", "TextTooLarge", "structures_of"]
