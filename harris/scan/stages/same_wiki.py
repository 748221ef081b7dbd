"""Refusing another wiki's dump for a folder, whose results it would replace and whose marks it might inherit."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from harris.errors import InputError
from harris.exports.dump_files import DumpFile
from harris.exports.wiki_identity import WikiIdentity, WikiRegistry
from harris.exports.xml.pieces import ExportedWiki
from harris.scan.stages.task_queue import TaskFailure
from harris.scan.storage.workspace import STORE_FILE
from harris.store import Store, wiki_identities
from harris.text.plaintext import listed

FirstEdits = tuple[ExportedWiki, dict[str, list[bool]]]  # as `compare_first_edits` gives them


def check_same_wiki(
    out: Path, dumps: Sequence[DumpFile], compare: Callable[[DumpFile], FirstEdits | TaskFailure | None], remedy: str
) -> list[WikiIdentity]:
    """Raise if the folder holds a scan, and none of these dumps is of its wiki. Returns how the folder's wikis were
    named, so that they keep their keys.
    """
    if not (out / STORE_FILE).exists():
        return []
    with Store(out / STORE_FILE) as store:
        scanned = store.wiki_pages.scanned_wikis()
        known = [WikiIdentity(*row) for row in wiki_identities.site_claims(store.database)]
    other = None
    for dump in dumps if scanned else []:
        if not dump.size:  # A pipe can be read only once.
            return known
        if (start := compare(dump)) and not isinstance(start, TaskFailure):
            wiki, agreements = start
            key = WikiRegistry(known).site_of(wiki).key
            if key in scanned and not _contradicts(agreements, key):
                return known
            which = "one with other edits under the same ids" if key in scanned else _named(wiki.site.key, wiki.name)
            other = other or f"{dump.name} is of another wiki: {which}"
    if other:
        names = {one.key: one.name for one in known}
        raise InputError(
            f"{out} holds the scan of {listed([_named(key, names.get(key)) for key in scanned])}, and "
            f"{other}. Nothing was changed. {remedy}"
        )
    return known


def _contradicts(agreements: Mapping[str, list[bool]], key: str) -> bool:
    """Whether most of the edits that have an id in common are other edits. That tells apart wikis of the same name."""
    return 2 * sum(agreements.get(key, [])) < len(agreements.get(key, []))


def _named(key: str, name: str | None) -> str:
    return f"“{name}” at {key}" if name else key
