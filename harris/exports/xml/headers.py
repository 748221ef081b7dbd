"""The wiki from an export's <siteinfo>, and a page from what precedes its revisions."""

import re
from collections.abc import Mapping
from functools import lru_cache

from harris.errors import InputError
from harris.exports.languages import dialect_of, language_of
from harris.exports.xml.fields import as_text, attributes_in, without_strays
from harris.exports.xml.pieces import ExportedPage, ExportedWiki
from harris.records.history import Site
from harris.wiki.address import wiki_of_page

_NAMESPACE = re.compile(rb"""<namespace\b[^<>]*?\bkey\s*=\s*["'](-?\d{1,9})["'][^<>]*?(?<!/)>([^<]+)<""")
_NUMBER = re.compile(rb"\s*-?\d{1,18}\s*")


def number_in(value: bytes | None) -> int | None:
    return int(value) if value and ((value.isdigit() and len(value) < 19) or _NUMBER.fullmatch(value)) else None


@lru_cache(maxsize=8)
def origin_of(root: bytes, siteinfo: bytes) -> ExportedWiki:
    """`root` is the export's first tag."""

    def value(name: bytes) -> str:
        found = re.search(rb"<%b\s*>(<!\[CDATA\[.*?\]\]>|[^<]*)</%b" % (name, name), siteinfo)
        return as_text(found[1]).strip() if found else ""

    base, database, name = value(b"base"), value(b"dbname"), value(b"sitename")
    language = as_text(attributes_in(root).get(b"xml:lang", b"")) or None
    spaces = {as_text(space).strip(): int(key) for key, space in _NAMESPACE.findall(siteinfo) if space.strip()}
    dialect = dialect_of(language_of(language, base.partition("//")[2], database, spaces), spaces)
    try:
        wiki = wiki_of_page(base)
    except InputError:
        return ExportedWiki(Site(database or name or "export", None, language), dialect, database, name)
    # Outside Wikimedia the place of index.php is unknown, but any page's URL takes a diff's parameters.
    index_url = f"{wiki.origin}/w/index.php" if wiki.is_wikimedia else re.split("[?#]", base)[0]
    is_real = index_url.startswith(("http://", "https://")) and not wiki.host.endswith(".invalid")
    return ExportedWiki(Site(wiki.key, index_url if is_real else None, language), dialect, database, name, base)


def page_of(head: Mapping[bytes, bytes], origin: ExportedWiki, root: bytes) -> ExportedPage | None:
    """None if it has no title."""
    if not (title := as_text(without_strays(head.get(b"title", b""))).strip()):
        return None
    namespace = number_in(head.get(b"ns"))
    if namespace is None:
        prefix, colon, _ = title.partition(":")
        namespace = (origin.dialect.namespaces or {}).get(prefix, 0) if colon else 0
    is_redirect = b"redirect" in head or (None if b"export-0.3" in root else False)
    return ExportedPage(origin, number_in(head.get(b"id")) or None, title, namespace, is_redirect)
