"""The work of `export`, `evaluate` and `train`, on the edits of a store or of a scan."""
