"""The first pass over the dump, which finds the whole wikis in it and works out their editors' experience.

Workers list every edit, regroup the lists by editor to count them, and regroup the counts by page. A page's analysis
then finds its editors' experience in one place.
"""

import json
import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.scan.stages.reading import reading_progress
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.edit_tables import partition_file
from harris.scan.storage.workspace import EditList, ScanFile, WholeWiki, Workspace, digest

_FEWEST_PAGES = 100
_SMALLEST_SHARE = 0.05  # The articles alone hold a quarter to three quarters of the edits of the wikis that were tried.
_WIKIS_NAMED = 3


def is_whole_wiki(pages: int, edits: int, highest_id: int) -> bool:
    """Whether a dump has enough of a wiki to count its editors' edits.

    A wiki numbers its edits in order, so the highest id is about how many it has had. A dump with one revision of each
    page has no histories.
    """
    return pages >= _FEWEST_PAGES and edits > pages and edits > _SMALLEST_SHARE * highest_id


def count_editors(
    workspace: Workspace, queue: TaskQueue, files: Sequence[ScanFile], progress: Progress
) -> tuple[dict[str, WholeWiki], list[ScanFile]]:
    """Run a scan's first pass, which counts each editor's edits. Returns the wikis that are complete enough for that,
    by key, and the files with new ids that change whenever those counts do.
    """
    lists = _list_edits(workspace, queue, [file for file in files if file.dump.size], progress)  # A pipe reads once.
    by_wiki: defaultdict[str, list[EditList]] = defaultdict(list)
    for file_id in sorted(lists):
        for wiki, edit_list in lists[file_id].items():
            by_wiki[wiki].append(edit_list)
    counted = {wiki: count_wiki(workspace, queue, its_lists, progress) for wiki, its_lists in by_wiki.items()}
    whole = {wiki: table for wiki, table in counted.items() if table}
    _remove_other_tables(workspace, {*lists, *(table.id for table in whole.values())})
    if others := sorted(by_wiki.keys() - whole.keys()):
        named = ", ".join(others[:_WIKIS_NAMED] + ["other wikis"] * (len(others) > _WIKIS_NAMED))
        progress.say(f"This is only a part of {named}, so its edits are judged without their editors' experience.")
    tables = {file_id: [whole.get(wiki) for wiki in its_lists] for file_id, its_lists in lists.items()}
    return whole, [
        file._replace(
            id=digest(file.id, tables.get(file.contents_id)),
            has_uncounted_edits=bool(file.dump.size) and _read_summary(workspace.editors / file.contents_id) is None,
        )
        for file in files
    ]


def _list_edits(
    workspace: Workspace, queue: TaskQueue, files: Sequence[ScanFile], progress: Progress
) -> dict[str, dict[str, EditList]]:
    """Each file's lists by wiki. A file that cannot be read has none, and the main pass says why."""
    lists, unread = {}, []
    for file in sorted(files, key=lambda file: -file.dump.size):
        if (saved := _read_summary(workspace.editors / file.contents_id)) is None:
            unread.append(file)
        else:
            lists[file.contents_id] = {wiki: EditList(*fields) for wiki, fields in saved.items()}
    tasks = [Task(f"{one.id}-list", "editors:list_edits", (one, workspace.editors / one.contents_id)) for one in unread]
    with reading_progress(workspace, "Listing the editors", unread, progress) as shown:
        for task, result in queue.run(tasks, on_wait=lambda: shown.update(queue.running)):
            shown.update([task])
            file, folder = task.arguments
            if isinstance(result, TaskFailure):
                progress.say(f"Listing the editors in {file.dump.name} failed ({result.cause}).")
                continue
            lists[file.contents_id], is_final = result
            if is_final:
                _write_summary(workspace, folder, lists[file.contents_id])
    return lists


def count_wiki(
    workspace: Workspace, queue: TaskQueue, lists: Sequence[EditList], progress: Progress
) -> WholeWiki | None:
    """Build the table of one wiki's editors' edit counts and ages, unless it exists. None if the dump has too little of
    the wiki.
    """
    edits, highest_id = sum(one.edits for one in lists), max(one.highest_id for one in lists)
    # These sums count a repeated page each time, so they can only show that a wiki is too small.
    if sum(one.pages for one in lists) < _FEWEST_PAGES or edits <= _SMALLEST_SHARE * highest_id:
        return None
    partitions = -(-edits // workspace.settings.partition_edits)
    wiki = WholeWiki(digest(lists, partitions), partitions, max(one.last_edit for one in lists))
    by_editor, by_page = workspace.run / wiki.id, workspace.editors / wiki.id

    def run(label: str, function: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        tasks = [Task(f"counting-{at}", function, one) for at, one in enumerate(arguments)]
        results = []
        with progress.counting(label, len(tasks)) as advance:
            for _, result in queue.run(tasks):
                if isinstance(result, TaskFailure):
                    raise HarrisError(f"the editors could not be counted ({result.cause}). Run the command again.")
                results.append(result)
                advance(1)
        return results

    def regroup(label: str, function: str, paths: list[Path], folder: Path) -> list[Any]:
        return run(label, function, [(paths, folder, number, partitions) for number in range(partitions)])

    if (totals := _read_summary(by_page)) is None:
        listed = [workspace.editors / name for one in lists for name in one.files]
        regroup("Counting edits", "editors:count_edits", listed, by_editor)
        counts = [partition_file(by_editor, number) for number in range(partitions)]
        sizes = regroup("Sorting the counts", "editors:group_experience_by_page", counts, by_page)
        samples = [workspace.editors / one.text_sample for one in lists]
        run("Sampling the text", "editors:merge_samples", [(samples, workspace.text_sample(wiki))])
        links = [workspace.editors / name for one in lists for name in one.link_files]
        run("Listing the hosts", "hosts:find_hosts", [(links, wiki)])
        totals = {"pages": sum(pages for pages, _ in sizes), "edits": sum(edits for _, edits in sizes)}
        _write_summary(workspace, by_page, totals)
        shutil.rmtree(by_editor)
    return wiki if is_whole_wiki(totals["pages"], totals["edits"], highest_id) else None


def _read_summary(folder: Path) -> Any:
    """The summary is written last, so None means that the folder's table is unfinished."""
    path = folder / "summary.json"
    return json.loads(path.read_bytes()) if path.exists() else None


def _write_summary(workspace: Workspace, folder: Path, summary: object) -> None:
    with workspace.writing(folder / "summary.json") as draft:
        draft.write_text(json.dumps(summary))


def _remove_other_tables(workspace: Workspace, current: set[str]) -> None:
    for folder in workspace.editors.iterdir():
        if folder.name not in current:
            (folder / "summary.json").unlink(missing_ok=True)
            shutil.rmtree(folder)
