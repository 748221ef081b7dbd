"""The report of one article."""
