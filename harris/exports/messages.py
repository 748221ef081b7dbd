"""Messages about a dump that is not corrupt, but does not hold what was needed."""

from collections.abc import Mapping, Sequence

from harris.exports.dump_files import DumpFile
from harris.exports.manifest import MANIFEST


def stub_dump_message(names: Sequence[str]) -> str:
    """Say that these files are stub dumps, which have no text, and where the text can be had."""
    subject = f"{names[0]} has" if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more have"
    return (
        f"{subject} no text, only sizes and checksums, as in a stub dump. Reverts are found, but no revision can be "
        "judged. The text is in the wiki's content history, which `harris scan --wiki` downloads, or in its "
        "pages-meta-history files if you hold them."
    )


def unread_files_message(dumps: Sequence[DumpFile]) -> str | None:
    """Return a message naming the files that a folder's SHA256SUMS lists but were not given, or None.

    One that holds part of a page in these files is left out, since that page is reported as incomplete.
    """
    given = {one.stem for dump in dumps for one in dump.related_files}
    manifests = {id(dump.listed_files): dump.listed_files for dump in dumps if dump.is_from_folder}
    unread = sorted({one.name for listed in manifests.values() for one in listed if one.stem not in given})
    if not unread:
        return None
    others = f" and {len(unread) - 1:,} more, which are" if unread[1:] else ", which is"
    return f"This is only part of the wiki: {MANIFEST} also lists {unread[0]}{others} not among the files."


def no_pages_message(seen: Mapping[int, int], remedy: str) -> str:
    """Say that the export has no page to analyse. `seen` counts its pages in each namespace."""
    if not seen:
        return "the export holds no page. Export it again, and check the titles that you ask for."
    counts = ", ".join(f"{count:,} in namespace {number}" for number, count in sorted(seen.items()))
    return f"the export has no page to analyse (it has {counts}, and redirects are left out). {remedy}."
