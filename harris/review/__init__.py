"""The queue of standing findings and the marks on them, for a store or for a scan. The terminal's part is in flows."""
