"""Messages about a dump that is not corrupt, but does not hold what was needed."""

from collections.abc import Mapping, Sequence


def stub_dump_message(names: Sequence[str]) -> str:
    """Say that these files are stub dumps, which have no text, and where the text can be had."""
    subject = f"{names[0]} has" if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more have"
    return (
        f"{subject} no text, only sizes and checksums, as in a stub dump. Reverts are found, but no revision can be "
        "judged. The text is in the wiki's pages-meta-history dump."
    )


def no_pages_message(seen: Mapping[int, int], remedy: str) -> str:
    """Say that the export has no page to analyse. `seen` counts its pages in each namespace."""
    if not seen:
        return "the export holds no page. Export it again, and check the titles that you ask for."
    counts = ", ".join(f"{count:,} in namespace {number}" for number, count in sorted(seen.items()))
    return f"the export has no page to analyse (it has {counts}, and redirects are left out). {remedy}."
