"""The first pass's tasks: each editor's edit count and age at each of their edits, and a sample of the text."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from harris.exports.revisions import editor_name, timestamp_of
from harris.exports.xml.fields import unescaped
from harris.exports.xml.headers import parse_int
from harris.exports.xml.pieces import ExportedPage, Piece, RawRevision
from harris.records.editors import is_logged_out
from harris.scan.storage.edit_tables import EDIT, EXPERIENCE, LINK, partition_file, read_partition, write_sorted
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.text_sample import SAMPLED_CHARACTERS, SampledPage, TextSample, read_sample
from harris.scan.storage.workspace import EditList, ScanFile, Workspace, hash_key
from harris.scan.worker.batches import BatchSplitter, group_by_page
from harris.scan.worker.hosts import FirstLinks

_FIRST_OWN_NAMESPACE = 100
_LINKS_IN_A_FILE = 200_000

_editor_key = lru_cache(maxsize=10_000)(hash_key)
_is_logged_out = lru_cache(maxsize=10_000)(is_logged_out)


def list_edits(workspace: Workspace, task: str, file: ScanFile, folder: Path) -> tuple[dict[str, EditList], bool]:
    """Save who made each edit in a dump file, and when. Returns an EditList by wiki, and whether that is final."""
    status = TaskStatus(workspace, task)
    splitter = BatchSplitter(file, workspace.settings, status, every_namespace=True)
    writers: defaultdict[str, _EditWriter] = defaultdict(lambda: _EditWriter(workspace, folder, len(writers)))
    for key, header, pieces in group_by_page(splitter.pieces()):
        writers[header.wiki.site.key].add_page(key, header, pieces)
    status.note_progress(file.dump.size, splitter.wanted_pages, is_final=True)
    return {wiki: writer.finish() for wiki, writer in writers.items()}, not splitter.reader.may_succeed_later


def count_edits(
    workspace: Workspace, task: str, edit_files: Sequence[Path], folder: Path, number: int, partitions: int
) -> None:
    """For one partition of the editors, work out and save each one's edit count and age at each of their edits. An edit
    that is repeated counts once.
    """
    edits = read_partition(edit_files, number, partitions)
    edits = edits[np.lexsort([edits["rev_id"], edits["seconds"], edits["key"]])]
    starts_editor = _differs_from_previous(edits, "key")
    ordinal = _differs_from_previous(edits, "key", "seconds", "rev_id").cumsum()
    editor, firsts = starts_editor.cumsum() - 1, np.flatnonzero(starts_editor)

    rows = np.zeros(len(edits), EXPERIENCE)
    rows["key"], rows["rev_id"] = edits["page"], edits["rev_id"]
    rows["edits"] = np.where(edits["key"] == 0, -1, ordinal - ordinal[firsts][editor])
    rows["edits_by_now"] = np.diff(ordinal[firsts], append=ordinal[-1:] + 1)[editor]
    rows["age"] = edits["seconds"] - edits["seconds"][firsts][editor]
    write_sorted(workspace, partition_file(folder, number), rows)


def group_experience_by_page(
    workspace: Workspace, task: str, counted_files: Sequence[Path], folder: Path, number: int, partitions: int
) -> tuple[int, int]:
    """Sort the editors' edit counts by page and save them, for one partition of the pages. Returns how many distinct
    pages and edits it has.
    """
    rows = read_partition(counted_files, number, partitions)
    rows = rows[np.lexsort([rows["edits"], rows["rev_id"], rows["key"]])]
    rows = rows[_differs_from_previous(rows, "key", "rev_id")]  # If any copy hides the editor, that one is kept.
    write_sorted(workspace, partition_file(folder, number), rows)
    return int(_differs_from_previous(rows, "key").sum()), len(rows)


def merge_samples(workspace: Workspace, task: str, samples: Sequence[Path], path: Path) -> None:
    """Merge the samples of page texts from several dump files into one for the whole wiki."""
    TextSample(page for sample in samples for page in read_sample(sample)).write(workspace, path)


class _EditWriter:
    """Writes the edits that one file has of one wiki, a partition's worth at a time, and a sample of its text."""

    def __init__(self, workspace: Workspace, folder: Path, number: int) -> None:
        self._workspace, self._prefix = workspace, f"{folder.name}/{number}"
        self._values, self._sample = array("q"), TextSample()
        self._names: list[str] = []
        self._link_names: list[str] = []
        self._links: list[tuple[int, bytes, int, int, bool]] = []
        self._pages = self._edits = self._highest_id = 0
        self._last_edit = ""

    def add_page(self, key: int, header: ExportedPage, pieces: Iterable[Piece]) -> None:
        latest, links = (0, 0, b""), FirstLinks()
        # Elsewhere, regular editors also link to spam, to report it.
        is_content = header.namespace == 0 or (header.namespace >= _FIRST_OWN_NAMESPACE and header.namespace % 2 == 0)
        for piece in pieces:
            if isinstance(piece, RawRevision) and (rev_id := parse_int(piece.rev_id)) and (time := timestamp_of(piece)):
                seconds, editor = int(datetime.fromisoformat(time).timestamp()), editor_name(piece)
                self._values.extend((_editor_key(editor) if editor else 0, key, rev_id, seconds))
                self._edits, self._highest_id = self._edits + 1, max(self._highest_id, rev_id)
                self._last_edit, latest = max(self._last_edit, time), max(latest, (seconds, rev_id, piece.text or b""))
                if is_content and piece.text and b"//" in piece.text:
                    links.add((seconds, rev_id, bool(editor) and not _is_logged_out(editor)), piece.text)
                if self._edits % self._workspace.settings.partition_edits == 0:
                    self._flush()
        self._pages += 1
        self._links += links.rows(key)
        if len(self._links) >= _LINKS_IN_A_FILE:
            self._flush_links()
        if header.namespace == 0 and not header.is_redirect and self._sample.wants(key):
            seconds, rev_id, escaped = latest
            text = unescaped(escaped[: 6 * SAMPLED_CHARACTERS]).decode(errors="ignore")[:SAMPLED_CHARACTERS]
            self._sample.add(SampledPage(key, seconds, rev_id, text))

    def finish(self) -> EditList:
        self._flush()
        self._flush_links()
        self._sample.write(self._workspace, self._workspace.editors / (sample := f"{self._prefix}-sample.json"))
        return EditList(
            self._names, sample, self._pages, self._edits, self._highest_id, self._last_edit, self._link_names
        )

    def _flush(self) -> None:
        self._names.append(f"{self._prefix}-{len(self._names)}.npy")
        write_sorted(self._workspace, self._workspace.editors / self._names[-1], np.frombuffer(self._values, EDIT))
        self._values = array("q")

    def _flush_links(self) -> None:
        self._link_names.append(f"{self._prefix}-links-{len(self._link_names)}.npy")
        write_sorted(self._workspace, self._workspace.editors / self._link_names[-1], np.array(self._links, LINK))
        self._links = []


def _differs_from_previous(rows: np.ndarray, *columns: str) -> np.ndarray:
    differs = np.ones(len(rows), bool)
    differs[1:] = np.any([rows[column][1:] != rows[column][:-1] for column in columns], axis=0)
    return differs
