"""The defaults that the command line, the flows and notebooks share."""

from pathlib import Path

STORE = Path("data/harris.sqlite")
MODEL = Path("data/harris.model.json")
OUT = Path("reports")
SCAN_OUT = OUT / "scan"
COMPARE_OUT = OUT / "compare"
WIKI = "en"
FULL_REPORTS = 25
BACKLOG_SECONDS = 120.0
