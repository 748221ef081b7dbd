"""The name of an article's folder among the reports."""

import hashlib
import re
import unicodedata

_LONGEST_BYTES = 80


def folder_name(site: str, page_id: int | None, title: str) -> str:
    """A page's report folder, SITE/TITLE-DIGEST, in characters that are safe on any file system.

    The digest tells apart titles that differ only in letter case or in the characters that were dropped.
    """
    digest = hashlib.sha256(f"{site}\n{page_id}\n{title}".encode()).hexdigest()[:8]
    return f"{site_folder(site)}/{_slug(title)}-{digest}"


def site_folder(site: str) -> str:
    """The name of a wiki's folder, in characters that are safe on any file system."""
    return _slug(site, keep=".")


def _slug(text: str, keep: str = "") -> str:
    kept = "".join(char if unicodedata.category(char)[0] in "LMN" or char in keep else "_" for char in text)
    short = re.sub("_+", "_", kept).encode()[:_LONGEST_BYTES].decode(errors="ignore")
    return short.strip("_.") or "page"
