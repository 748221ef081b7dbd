"""The files under `--out` through which a scan's workers meet, and from which the next run resumes."""
