"""Template calls: finding them, and putting an expansion or a placeholder in their place."""
