"""Fetching a page's revisions, wikitext and trees from a wiki into the store."""
