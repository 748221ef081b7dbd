"""What counts as damage: detectors state facts, one table of rules decides, and marks come last."""
