"""The name of an article's folder among the reports."""

import hashlib
import re
import unicodedata

_LONGEST_BYTES = 80


def folder_name(site: str, page_id: int | None, title: str) -> str:
    """Safe on any file system. The digest parts titles that differ only in case or in dropped signs."""
    digest = hashlib.sha256(f"{site}\n{page_id}\n{title}".encode()).hexdigest()[:8]
    return f"{_slug(site, keep='.')}/{_slug(title)}-{digest}"


def _slug(text: str, keep: str = "") -> str:
    kept = "".join(sign if unicodedata.category(sign)[0] in "LMN" or sign in keep else "_" for sign in text)
    short = re.sub("_+", "_", kept).encode()[:_LONGEST_BYTES].decode(errors="ignore")
    return short.strip("_.") or "page"
