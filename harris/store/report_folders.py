"""Where each page's reports have been written, so that a review can bring them up to date."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from harris.store.database import Database
from harris.store.watchlists import path_key


class ReportFolder(NamedTuple):
    """A reports folder that holds a page, and the model file that scored it there (None for the shipped model)."""

    out: Path
    model: Path | None


def save_report_folder(database: Database, pages: Iterable[int], folder: ReportFolder) -> None:
    """Record that these pages have been written to a folder."""
    out, model = (path and path_key(database.path, path) for path in (folder.out, folder.model))
    with database.transaction():
        database.replace_rows("report_folders", ["page", "out", "model"], [(page, out, model) for page in pages])


def report_folders(database: Database) -> dict[int, list[ReportFolder]]:
    """Each page's folders, by the store's id of the page, the last one written first. They may no longer exist."""
    base, folders = database.path.resolve().parent, dict[int, list[ReportFolder]]()
    for page, out, model in database.run("SELECT page, out, model FROM report_folders ORDER BY rowid DESC"):
        folders.setdefault(page, []).append(ReportFolder((base / out).resolve(), model and (base / model).resolve()))
    return folders
