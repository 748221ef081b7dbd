"""What a page says, read from its wikitext in any language: its words, its parts, and what an edit took of them."""
