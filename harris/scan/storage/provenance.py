"""The provenance of a scan, which is saved before any row is, so that every worker can put it in its files."""

import json
from collections.abc import Sequence
from pathlib import Path

from harris.exports.dump_files import DumpFile
from harris.pipeline.stored import load_model
from harris.provenance import FILE_NAME, Provenance, digest_of_bytes, digest_of_file
from harris.scan.storage.workspace import Workspace, digest
from harris.wikitext.renderer import NAME as LOCAL_RENDERER


def record_provenance(workspace: Workspace, dumps: Sequence[DumpFile]) -> None:
    """Write the scan's provenance.json. A file is read for its digest only if it has changed since the last scan."""
    settings, remembered = workspace.settings, workspace.kept / "digests.json"
    known = json.loads(remembered.read_bytes()) if remembered.exists() else {}
    keys = [digest(dump.location, dump.size, dump.version) for dump in dumps]
    digests = {key: known.get(key) or _identity(dump) for key, dump in zip(keys, dumps, strict=True)}
    names = [dump.name.rpartition("/")[2] for dump in dumps]
    if len(set(names)) < len(names):
        names = [dump.name for dump in dumps]
    record = Provenance(
        renderer=LOCAL_RENDERER,
        model=load_model(settings.model).digest,
        settings={name: getattr(settings, name) for name in ("namespaces", "sensitivity", "features")}
        | ({"words": digest_of_bytes(json.dumps(settings.words).encode())} if any(settings.own_words) else {}),
        inputs={name: digests[key] for name, key in zip(names, keys, strict=True)},
    )
    for path, content in [(remembered, json.dumps(digests)), (workspace.out / FILE_NAME, record.to_json())]:
        with workspace.writing(path) as draft:
            draft.write_text(content)


def _identity(dump: DumpFile) -> str:
    """A file's digest. A pipe or a URL is read only once, and so is known by its size and its server's version tag."""
    try:
        if Path(dump.location).is_file():
            return digest_of_file(Path(dump.location))
    except OSError:  # Reading the dump will say what is wrong with it.
        pass
    return f"bytes:{dump.size} version:{dump.version}"
