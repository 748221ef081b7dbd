"""The first stage: finding the files to scan, and naming each so that earlier results are reused only if they hold."""

import hashlib
import json
import os
import shutil
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from harris.exports.dump_files import DumpFile, find_dump_files
from harris.exports.errors import ExportError
from harris.exports.http.client import DumpClient
from harris.exports.reader import no_export_message
from harris.exports.wiki_identity import WikiRegistry
from harris.scan.stages.same_wiki import FirstEdits, check_same_wiki
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.provenance import record_provenance
from harris.scan.storage.workspace import ALL_DATASETS, DATASET_FILES, ScanFile, ScanSettings, Workspace, digest
from harris.scan.worker.batches import key_of


def plan_files(
    workspace: Workspace, queue: TaskQueue, places: Sequence[str | os.PathLike[str]], contact: str | None = None
) -> tuple[list[ScanFile], list[str]]:
    """List the dump files to scan at these paths and URLs, in order, with an error line for each that has none."""
    client = DumpClient(contact, workspace.connection_locks)
    found, failures, last_places = {}, [], workspace.kept / "places.json"
    for place in places:
        try:
            found[place] = find_dump_files(place, client)
        except ExportError as error:
            if last_places.exists() and os.fspath(place) in json.loads(last_places.read_bytes()):
                remedy = "The last scan read it, and its results are kept. Leave it out to go on without them."
                return [], [f"{error} {remedy}"]
            failures.append(str(error))
    dumps = list({dump.location: dump for its_dumps in found.values() for dump in its_dumps}.values())

    def compare(dump: DumpFile) -> FirstEdits | TaskFailure | None:
        return next(result for _, result in queue.run([Task("first-edits", "tasks:compare_first_edits", (dump,))]))

    known = check_same_wiki(workspace.out, dumps, compare, "Name a new folder with --out.")
    # A lone file has no other to share a page or an address with.
    to_open = [dump for dump in dumps if dumps[1:] or dump.is_from_folder]
    tasks = [Task(f"first-page-{at}", "tasks:first_page", (dump,)) for at, dump in enumerate(to_open)]
    starts = {task.arguments[0]: one for task, one in queue.run(tasks) if not isinstance(one, TaskFailure)}
    others = {dump.location for dump, (_, is_other_file) in starts.items() if is_other_file}
    failures += [no_export_message(place) for place, its in found.items() if all(one.location in others for one in its)]

    wikis, first_keys = WikiRegistry(known), {}
    for dump in dumps:
        if page := starts.get(dump, [None])[0]:
            first_keys[dump] = [key_of(replace(page, wiki=replace(page.wiki, site=wikis.site_of(page.wiki))))]
    all_first_keys, software = Counter(key for [key] in first_keys.values()), software_digest()
    settings = _settings_digest(workspace.settings)
    renamed_wikis, planned = [wiki for wiki in wikis.identities if wiki.key != wiki.address], []
    for dump in dumps:
        if dump.location not in others:
            continued = frozenset(all_first_keys - Counter(first_keys.get(dump, [])))
            contents = digest(software, dump.location, dump.size, dump.version, renamed_wikis)
            planned.append(
                ScanFile(
                    digest(contents, settings, dump.related_files), contents, dump, tuple(wikis.identities), continued
                )
            )
    if planned:
        record_provenance(workspace, [file.dump for file in planned])
        with workspace.writing(last_places) as draft:
            draft.write_text(json.dumps([os.fspath(place) for place in found]))
    return planned, failures


def remove_stale_results(workspace: Workspace, current: Collection[str]) -> None:
    """Delete an earlier scan's checkpoints and Parquet files, except those whose ids are in `current`."""
    for path in workspace.kept.iterdir():
        if path.suffix != ".json" and path.stem not in current:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for path in (path for dataset in ALL_DATASETS for path in (workspace.out / dataset).glob(DATASET_FILES)):
        if path.name.split("-")[1] not in current:
            path.unlink()


def _settings_digest(settings: ScanSettings) -> str:
    return digest(settings._replace(model=None), settings.model and settings.model.read_bytes())


def software_digest() -> str:
    """A digest of every file of Harris, so that rows of two versions are never mixed."""
    package, contents = Path(str(files("harris"))), hashlib.sha256()
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            contents.update(f"{path.relative_to(package).as_posix()}\0".encode() + path.read_bytes())
    return contents.hexdigest()
