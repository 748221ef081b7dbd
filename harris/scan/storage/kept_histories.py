"""The histories that a scan keeps, so that any page can be analysed again without the dump.

They are one more dataset, with a row for each page and each redirect. A history is a zlib-compressed JSON header, and
then its texts in the store's bundles. Each of these parts comes after its length, in four bytes.
"""

import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, NamedTuple

from harris.exports.xml.pieces import ExportedWiki
from harris.records.dialect import Dialect
from harris.records.history import History, Revision, Site, Text
from harris.scan.storage.workspace import HISTORIES, Workspace
from harris.store import bundles

if TYPE_CHECKING:
    import pyarrow as pa

ROWS_IN_A_GROUP = 64  # Reading one page costs reading its group.
_BUNDLE_BYTES = 8_000_000


class KeptHistory(NamedTuple):
    """What a dump said of one page."""

    wiki: ExportedWiki
    folder: str
    gap: str | None
    revisions: list[Revision]
    texts: Mapping[str, Text]


def pack_history(history: History) -> bytes:
    """Compress a page's revisions and texts. Its trees are left out, since they can be rendered again."""
    sizes = {str(one.text_key): one.size or 0 for one in history.revisions if one.text_key in history.texts}
    groups = list(_bundle_keys(sizes))
    header = {"folder": history.page.folder, "gap": history.page.gap, "revisions": history.revisions, "texts": groups}
    parts = [zlib.compress(json.dumps(header).encode(), 1)]
    parts += [bundles.pack({key: history.texts[key] for key in keys}) for keys in groups]
    return b"".join(len(part).to_bytes(4) + part for part in parts)


def read_kept_history(
    workspace: Workspace, file: str, wiki: str, page_id: int | None, title: str
) -> KeptHistory | None:
    """Load a page from the file of this name. None if it is not there, or was only ever a redirect."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    if not (path := workspace.dataset_file(HISTORIES, file)).exists():
        return None
    with pq.ParquetFile(path) as opened:
        names = opened.read(["wiki", "page_id", "title"], use_threads=False)
        is_page = pc.equal(names["title"], title)
        if page_id:  # The page may have been moved since.
            is_page = pc.coalesce(pc.equal(names["page_id"], page_id), is_page)
        if (at := pc.index(pc.and_(is_page, pc.equal(names["wiki"], wiki)), True).as_py()) < 0:
            return None
        group: pa.Table = opened.read_row_group(at // ROWS_IN_A_GROUP, ["source", "history"], use_threads=False)
    [row] = group.slice(at % ROWS_IN_A_GROUP, 1).to_pylist()
    return _unpack(row["history"], wiki_from_json(row["source"])) if row["history"] else None


def wiki_to_json(wiki: ExportedWiki) -> str:
    """How a dump describes its wiki, as the column `source` has it."""
    return json.dumps(asdict(wiki), ensure_ascii=False)


def wiki_from_json(text: str) -> ExportedWiki:
    """Read what `wiki_to_json` wrote."""
    fields = json.loads(text)
    return ExportedWiki(**fields | {"site": Site(**fields["site"]), "dialect": Dialect(**fields["dialect"])})


def _unpack(packed: bytes, wiki: ExportedWiki) -> KeptHistory:
    parts, end = [], 0
    while (start := end + 4) <= len(packed):
        parts.append(packed[start : (end := start + int.from_bytes(packed[start - 4 : start]))])
    header = json.loads(zlib.decompress(parts[0]))
    bundle_of = {key: number for number, keys in enumerate(header["texts"], 1) for key in keys}
    revisions = [Revision(*fields) for fields in header["revisions"]]
    texts = bundles.BundledTexts(bundle_of, dict(enumerate(parts)))
    return KeptHistory(wiki, header["folder"], header["gap"], revisions, texts)


def _bundle_keys(sizes: Mapping[str, int]) -> Iterator[list[str]]:
    keys, total = list[str](), 0
    for key, size in sizes.items():
        keys.append(key)
        if (total := total + size) > _BUNDLE_BYTES or len(keys) == bundles.MOST_TEXTS:
            yield keys
            keys, total = [], 0
    if keys:
        yield keys
