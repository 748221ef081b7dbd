"""The record of a finished scan, from which its reports are brought up to date after a review, without the dump."""

import json
from pathlib import Path
from typing import NamedTuple, Self

from harris.records.history import Mark
from harris.scan.storage.workspace import ScanSettings, WholeWiki, Workspace

PageMarks = dict[int, dict[int, Mark]]  # by page key, and then by revision id


class ReportLocation(NamedTuple):
    """Where a scan wrote one page's full report: the page's wiki, id and title, and the report's folder."""

    wiki: str
    page_id: int | None
    title: str
    folder: str


class LastScan(NamedTuple):
    """The saved record of a finished scan: its settings, reports, failures and the reviewers' verdicts they show."""

    software: str
    settings: ScanSettings
    whole_wikis: dict[str, WholeWiki]
    reports: list[ReportLocation]
    failures: list[str]
    marks: PageMarks

    @classmethod
    def read(cls, workspace: Workspace) -> Self | None:
        """Load the record of the last scan in this output folder, or None if that scan did not finish."""
        try:
            saved = json.loads(_path(workspace).read_bytes())
            model = _model_path(workspace) if saved["settings"]["model"] else None
            return cls(
                software=saved["software"],
                settings=ScanSettings(**saved["settings"] | {"model": model}),
                whole_wikis={key: WholeWiki(*wiki) for key, wiki in saved["whole_wikis"].items()},
                reports=[ReportLocation(*report) for report in saved["reports"]],
                failures=saved["failures"],
                marks={int(key): {int(at): one for at, one in its.items()} for key, its in saved["marks"].items()},
            )
        except (FileNotFoundError, KeyError, TypeError, ValueError):
            return None

    def write(self, workspace: Workspace) -> None:
        """Save this record of a finished scan in its output folder, with a copy of the scoring model."""
        if self.settings.model:
            with workspace.writing(_model_path(workspace)) as draft:
                draft.write_bytes(self.settings.model.read_bytes())
        settings = self.settings._asdict() | {"model": bool(self.settings.model)}
        with workspace.writing(_path(workspace)) as draft:
            draft.write_text(json.dumps(self._asdict() | {"settings": settings}))

    @staticmethod
    def remove(workspace: Workspace) -> None:
        """Delete the saved record of the last scan, before a new scan changes what it describes."""
        _path(workspace).unlink(missing_ok=True)


def _path(workspace: Workspace) -> Path:
    return workspace.kept / "last-scan.json"


def _model_path(workspace: Workspace) -> Path:
    return workspace.kept / "model.json"
