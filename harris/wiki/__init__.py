"""Where revisions come from: the API, exports, and wikitext rendering."""
