"""Reading an export's <siteinfo>, and a page's head: the elements before its revisions."""

import re
from collections.abc import Mapping
from functools import lru_cache

from harris.errors import InputError
from harris.exports.languages import dialect_of, language_of
from harris.exports.xml.fields import decode_value, parse_attributes, without_stray_bytes
from harris.exports.xml.pieces import ExportedPage, ExportedWiki
from harris.records.history import Site
from harris.wiki.address import wiki_of_page

_NAMESPACE = re.compile(rb"""<namespace\b[^<>]*?\bkey\s*=\s*["'](-?\d{1,9})["'][^<>]*?(?<!/)>([^<]+)<""")
_NUMBER = re.compile(rb"\s*-?\d{1,18}\s*")


def parse_int(value: bytes | None) -> int | None:
    """Return an element's value as an integer, or None if it is absent or not a number."""
    return int(value) if value and ((value.isdigit() and len(value) < 19) or _NUMBER.fullmatch(value)) else None


@lru_cache(maxsize=8)
def read_siteinfo(root: bytes, siteinfo: bytes) -> ExportedWiki:
    """Describe the wiki from the export's opening tag (`root`) and the contents of its <siteinfo>."""

    def value(name: bytes) -> str:
        found = re.search(rb"<%b\s*>(<!\[CDATA\[.*?\]\]>|[^<]*)</%b" % (name, name), siteinfo)
        return decode_value(found[1]).strip() if found else ""

    base, database, name = value(b"base"), value(b"dbname"), value(b"sitename")
    language = decode_value(parse_attributes(root).get(b"xml:lang", b"")) or None
    spaces = {decode_value(space).strip(): int(key) for key, space in _NAMESPACE.findall(siteinfo) if space.strip()}
    dialect = dialect_of(language_of(language, base.partition("//")[2], database, spaces), spaces)
    try:
        address = wiki_of_page(base)
    except InputError:
        return ExportedWiki(Site(database or name or "export", None, language), dialect, database, name)
    # Outside Wikimedia the place of index.php is unknown, but any page's URL takes a diff's parameters.
    index_url = f"{address.origin}/w/index.php" if address.is_wikimedia else re.split("[?#]", base)[0]
    is_real = index_url.startswith(("http://", "https://")) and not address.host.endswith(".invalid")
    return ExportedWiki(Site(address.key, index_url if is_real else None, language), dialect, database, name, base)


def read_page_head(head: Mapping[bytes, bytes], wiki: ExportedWiki, root: bytes) -> ExportedPage | None:
    """Build an ExportedPage from the elements before a page's first revision, or None if it has no title."""
    if not (title := decode_value(without_stray_bytes(head.get(b"title", b""))).strip()):
        return None
    namespace = parse_int(head.get(b"ns"))
    if namespace is None:
        prefix, colon, _ = title.partition(":")
        namespace = (wiki.dialect.namespaces or {}).get(prefix, 0) if colon else 0
    is_redirect = b"redirect" in head or (None if b"export-0.3" in root else False)
    return ExportedPage(wiki, parse_int(head.get(b"id")) or None, title, namespace, is_redirect)
