"""The record of a finished scan, from which its reports are brought up to date after a review, without the dump."""

import json
from pathlib import Path
from typing import NamedTuple, Self

from harris.records.history import Mark
from harris.scan.storage.workspace import ScanSettings, WholeWiki, Workspace

PageMarks = dict[int, dict[int, Mark]]  # by page key, and then by revision id


class PageReport(NamedTuple):
    """A page that has a full report."""

    wiki: str
    page_id: int | None
    title: str
    folder: str


class LastScan(NamedTuple):
    """What a finished scan was run with, and what its reports show."""

    software: str
    settings: ScanSettings
    whole_wikis: dict[str, WholeWiki]
    reports: list[PageReport]
    failures: list[str]
    marks: PageMarks

    @classmethod
    def read(cls, workspace: Workspace) -> Self | None:
        """The record in this workspace. None if no scan has finished there since one last began."""
        try:
            saved = json.loads(_path(workspace).read_bytes())
            model = _model_path(workspace) if saved["settings"]["model"] else None
            return cls(
                software=saved["software"],
                settings=ScanSettings(**saved["settings"] | {"model": model}),
                whole_wikis={key: WholeWiki(*wiki) for key, wiki in saved["whole_wikis"].items()},
                reports=[PageReport(*report) for report in saved["reports"]],
                failures=saved["failures"],
                marks={int(key): {int(at): one for at, one in its.items()} for key, its in saved["marks"].items()},
            )
        except (FileNotFoundError, KeyError, TypeError, ValueError):
            return None

    def write(self, workspace: Workspace) -> None:
        """Save the record, with a copy of the model."""
        if self.settings.model:
            with workspace.writing(_model_path(workspace)) as draft:
                draft.write_bytes(self.settings.model.read_bytes())
        settings = self.settings._asdict() | {"model": bool(self.settings.model)}
        with workspace.writing(_path(workspace)) as draft:
            draft.write_text(json.dumps(self._asdict() | {"settings": settings}))

    @staticmethod
    def remove(workspace: Workspace) -> None:
        """Delete the record, before a new scan changes what it describes."""
        _path(workspace).unlink(missing_ok=True)


def _path(workspace: Workspace) -> Path:
    return workspace.kept / "last-scan.json"


def _model_path(workspace: Workspace) -> Path:
    return workspace.kept / "model.json"
