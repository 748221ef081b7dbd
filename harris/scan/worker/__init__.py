"""What runs on a scan's workers: reading dumps, analysing pages, and writing their rows and reports."""
