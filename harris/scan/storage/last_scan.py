"""The record of a finished scan, from which its reports are brought up to date after a review, without the dump."""

import json
from pathlib import Path
from typing import NamedTuple, Self

from harris.records.global_groups import GlobalGroups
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
    queue_version: int = 0  # that of the queue which the front page shows
    marks_digest: str = ""  # of all the marks that there were, on scanned edits or on later ones
    is_finished: bool = True  # False once another scan has begun to replace it

    @classmethod
    def read(cls, workspace: Workspace) -> Self | None:
        """Load the record of the last scan in this output folder, or None if no scan has finished there."""
        try:
            saved = json.loads(_path(workspace).read_bytes())
            model = _model_path(workspace) if saved["settings"]["model"] else None
            namespaces = tuple(saved["settings"]["namespaces"])
            groups = GlobalGroups(*map(tuple, saved["settings"].get("global_groups", ())))
            return cls(
                software=saved["software"],
                settings=ScanSettings(
                    **saved["settings"] | {"model": model, "namespaces": namespaces, "global_groups": groups}
                ),
                whole_wikis={key: WholeWiki(*wiki) for key, wiki in saved["whole_wikis"].items()},
                reports=[ReportLocation(*report) for report in saved["reports"]],
                failures=saved["failures"],
                marks={int(key): {int(at): one for at, one in its.items()} for key, its in saved["marks"].items()},
                **{name: saved[name] for name in cls._field_defaults if name in saved},
            )
        except (FileNotFoundError, KeyError, TypeError, ValueError):
            return None

    def write(self, workspace: Workspace) -> None:
        """Save this record of a finished scan in its output folder."""
        settings = self.settings._asdict() | {"model": bool(self.settings.model)}
        with workspace.writing(_path(workspace)) as draft:
            draft.write_text(json.dumps(self._asdict() | {"settings": settings}))

    @classmethod
    def outdate(cls, workspace: Workspace) -> None:
        """Record that a new scan has begun to change what the last one wrote."""
        if last := cls.read(workspace):
            last._replace(is_finished=False).write(workspace)


def finished_workspace(out: Path) -> Workspace:
    """The Workspace of the last scan that finished in a folder, for reading what it left. It takes no lock."""
    workspace = Workspace(out.absolute(), out.absolute() / "no run", ScanSettings())
    last = LastScan.read(workspace)
    return workspace._replace(settings=last.settings, whole_wikis=last.whole_wikis) if last else workspace


def keep_model(workspace: Workspace) -> None:
    """Copy a scan's model, if it has one of its own, to where later commands find it."""
    if workspace.settings.model:
        with workspace.writing(_model_path(workspace)) as draft:
            draft.write_bytes(workspace.settings.model.read_bytes())


def kept_model(workspace: Workspace) -> Path | None:
    """The path of the copy that `keep_model` made. None stands for the shipped model."""
    return _model_path(workspace) if workspace.settings.model else None


def _path(workspace: Workspace) -> Path:
    return workspace.kept / "last-scan.json"


def _model_path(workspace: Workspace) -> Path:
    return workspace.kept / "model.json"
