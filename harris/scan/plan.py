"""The files to be scanned, and what earlier runs left of them."""

import hashlib
import json
import os
import shutil
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from harris.exports.dump_files import DumpFile, find_dump_files
from harris.exports.errors import ExportError
from harris.exports.reader import DumpReader, no_export_message
from harris.exports.wiki_identity import WikiRegistry
from harris.exports.xml.pieces import ExportedPage, PageStart
from harris.records.dialect import Dialect
from harris.scan.batches import key_of
from harris.scan.crew import Crew, Task
from harris.scan.workspace import ScanFile, Workspace, digest

_ROOMS_THAT_MAKE_ROWS = ["analysis", "exports", "scan", "records", "tables", "wikitext"]


class Beginning(NamedTuple):
    page: ExportedPage | None
    is_other_file: bool


def plan(space: Workspace, crew: Crew, places: Sequence[str | os.PathLike[str]]) -> tuple[list[ScanFile], list[str]]:
    """The sources in the order given, and a line for each place that has none."""
    found, failures, record = {}, [], space.kept / "places.json"
    for place in places:
        try:
            found[place] = find_dump_files(place)
        except ExportError as error:
            if record.exists() and os.fspath(place) in json.loads(record.read_bytes()):
                remedy = "The last scan read it, and its results are kept. Leave it out to go on without them."
                return [], [f"{error} {remedy}"]
            failures.append(str(error))
    dumps = list({dump.location: dump for its_dumps in found.values() for dump in its_dumps}.values())
    # A lone file has no other to share a page or an address with.
    looks = [
        Task(f"look-{at}", "plan:look_at", (dump,)) for at, dump in enumerate(dumps) if dumps[1:] or dump.is_from_folder
    ]
    seen = {task.arguments[0].location: one for task, one in crew.run(looks) if isinstance(one, Beginning)}
    others = {location for location, beginning in seen.items() if beginning.is_other_file}
    failures += [no_export_message(place) for place, its in found.items() if all(one.location in others for one in its)]

    wikis, firsts = WikiRegistry(), {}
    for dump in dumps:
        if page := seen.get(dump.location, Beginning(None, False)).page:
            firsts[dump.location] = replace(page, wiki=replace(page.wiki, site=wikis.site_of(page.wiki)))
    first_keys, asked, sources = Counter(map(key_of, firsts.values())), _what_is_asked(space), []
    for dump in dumps:
        if dump.location not in others:
            first = firsts.get(dump.location)
            continued = frozenset(first_keys - Counter([key_of(first)] if first else []))
            rivals = [claim for claim in wikis.identities if claim.key != claim.address]
            name = digest(asked, dump.location, dump.size, dump.version, rivals)
            sources.append(ScanFile(name, dump, tuple(wikis.identities), continued))
    if sources:
        with space.drafting(record) as draft:
            draft.write_text(json.dumps([os.fspath(place) for place in found]))
    return sources, failures


def look_at(space: Workspace, task: str, dump: DumpFile) -> Beginning:
    """Runs on a worker."""
    reader = DumpReader(dump)
    pages = (piece.page for export in reader.exports() for piece in export.pieces if isinstance(piece, PageStart))
    if page := next(pages, None):
        return Beginning(replace(page, wiki=replace(page.wiki, dialect=Dialect())), False)
    return Beginning(None, not (reader.has_export or reader.failures))


def clear_stale(space: Workspace, names: Collection[str]) -> None:
    """Removes the receipts, parts and rows of everything else. A receipt goes before the rows that it vouches for."""
    for path in space.kept.iterdir():
        if path.suffix in (".receipt", ".parts") and path.stem not in names:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for path in space.out.glob(f"*/part-{'[0-9a-f]' * 16}-*.parquet"):
        if path.name.split("-")[1] not in names:
            path.unlink()


def _what_is_asked(space: Workspace) -> str:
    """The settings and the software. Rows from two versions of Harris must never be mixed, whatever they are called."""
    settings, software, package = space.settings, hashlib.sha256(), Path(str(files("harris")))
    in_rooms = (path for room in _ROOMS_THAT_MAKE_ROWS for path in (package / room).rglob("*.*"))
    for path in sorted(
        path
        for path in [*package.glob("*.py"), package / "report/findings.py", *in_rooms]
        if path.suffix in (".py", ".json")
    ):
        software.update(path.read_bytes())
    software.update(settings.model.read_bytes() if settings.model else b"")
    return digest(settings._replace(model=None), software.hexdigest())
