"""A scan's figures. It saves them, so that the front page can be made again without reading its datasets."""

import json
from pathlib import Path
from typing import NamedTuple, Self

from harris.files import write_atomically
from harris.report.findings import FindingCounts
from harris.text.plaintext import counted

_FILE = ".figures.json"
_FAILURES_KEPT = 200


class ScanFigures(NamedTuple):
    """What a scan read and found, as of its dump."""

    wikis: list[str]  # the largest first
    pages: int
    revisions: int
    without_tree: int  # revisions
    reverted: int
    damaged: int  # pages with a finding
    live: int  # pages with a likely one standing
    incomplete: int  # pages
    findings: FindingCounts
    failures: list[str]
    failure_count: int

    @property
    def is_judged(self) -> bool:
        """Whether any revision had a text that could be read."""
        return self.revisions > self.without_tree

    def describe(self) -> list[str]:
        """What was found in the whole history, and what could not be read, in sentences."""
        found = f"Damage was found on {counted(self.damaged, 'page')} at some time: {self.findings.describe()}."
        return [found if self.findings.total else "No damage was found."] * self.is_judged + self.gaps()

    def gaps(self) -> list[str]:
        """What could not be read, in sentences."""
        if not self.is_judged:
            reverted = f"Their checksums show {counted(self.reverted, 'reverted edit')}."
            return [f"No revision has a text that could be read, so none could be judged. {reverted}"]
        lines = []
        if self.without_tree:
            lines.append(f"{counted(self.without_tree, 'revision')} had no text that could be read.")
        if self.incomplete:
            lines.append(f"The history of {counted(self.incomplete, 'page')} is incomplete.")
        return lines

    def write(self, out: Path) -> None:
        """Save the figures in the scan's folder, with the first of its failures."""
        write_atomically(out / _FILE, json.dumps(self._replace(failures=self.failures[:_FAILURES_KEPT])._asdict()))

    @classmethod
    def read(cls, out: Path) -> Self | None:
        """Read the figures in a folder; None if it has none that this version can read."""
        try:
            saved = json.loads((out / _FILE).read_bytes())
            return cls(**saved | {"findings": FindingCounts(*saved["findings"])})
        except (OSError, ValueError, TypeError, KeyError):
            return None
