"""The analysis of a page's history: from a `History` to its tables. Nothing here reads or writes a file."""
