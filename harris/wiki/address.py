"""What a user types or pastes, turned into a wiki's address and a title."""

import ipaddress
import re
import unicodedata
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

from harris.errors import InputError
from harris.wiki.special_pages import named_by_special_page
from harris.wiki.wikimedia_names import host_named

SHORT_LINK = "short link"
# A title may hold these, as Khmer and Burmese ones often do; but so may a careless paste.
ZERO_WIDTH = re.compile("[\u200b\ufeff]")

_WIKIMEDIA = re.compile(
    r"(^|\.)(wik(ipedia|tionary|ibooks|inews|iquote|isource|iversity|ivoyage|idata|ifunctions|imedia)"
    r"|mediawiki)\.org$|^w\.wiki$"
)
_SHORTENER = "w.wiki"
_URL = re.compile(
    r"https?://|w\.wiki/|([\w-]+\.)+[a-z]{2,}/((wiki|w|title|view)/|index\.php|\?(title|curid|oldid|diff)=)",
    re.IGNORECASE,
)
_PAGE_PATH = re.compile(r"(.*?)/(?:(?:index|api)\.php(?:/|$)|(wiki/(?!(?:index|api)\.php)))(.*)")
_OTHER_ARTICLE_PATH = re.compile(r"(.*?)/(?:w|title|view)/(.+)")
_NO_ADDRESS = "“{}” is not a wiki's address. Give a language code (fr), a host or an api.php URL."
_SCRIPT_VARIANT = re.compile(r"^/(zh|sr)(-[a-z]+)?/")
_DIRECTION_MARKS = re.compile("[\u200e\u200f\u202a-\u202e]")  # MediaWiki drops them from every title


@dataclass(frozen=True)
class WikiAddress:
    """Where a wiki is: its origin, and the paths at which its api.php may be, the likeliest first."""

    origin: str  # scheme and host
    script_paths: tuple[str, ...]  # each ends in a slash

    @property
    def host(self) -> str:
        """The host's name, with its port if it has one."""
        return urlsplit(self.origin).netloc

    @property
    def key(self) -> str:
        """The wiki's name in the store: its host and folder, such as en.wikipedia.org or example.org/docs."""
        return self.host + self.script_paths[0].removesuffix("/").removesuffix("/w")

    def key_at(self, script_path: str) -> str:
        """The wiki's name in the store, given the path at which its API was found. It may correct `key`."""
        is_inside = (self.host + script_path).startswith(f"{self.key}/")
        return self.key if is_inside else WikiAddress(self.origin, (script_path,)).key

    @property
    def is_wikimedia(self) -> bool:
        """Whether the wiki is one of Wikimedia's, whose rate limits and rule on contacts then apply."""
        return bool(_WIKIMEDIA.search(urlsplit(self.origin).hostname or ""))

    @property
    def is_loopback(self) -> bool:
        """Whether the wiki runs on this machine."""
        name = urlsplit(self.origin).hostname or ""
        try:
            return ipaddress.ip_address(name).is_loopback
        except ValueError:
            return name == "localhost"


@dataclass(frozen=True)
class PageTarget:
    """A page that a user asked for: by title, or by the page id, revision id or short code in a pasted link."""

    wiki: WikiAddress
    name: str
    by: str = "titles"  # or the API's other parameters, "pageids" and "revids"; or SHORT_LINK
    follows_redirect: bool = True
    link_path: str | None = None  # of a link in which only the wiki can tell where the title begins

    @property
    def label(self) -> str:
        """How messages name the target, such as "Okapi" or "revision 123"."""
        prefix = {"pageids": "page id ", "revids": "revision ", SHORT_LINK: f"{self.wiki.host}/"}.get(self.by, "")
        return prefix + self.name + ("" if self.follows_redirect else " (redirect=no)")


def parse_wiki(text: str) -> WikiAddress:
    """Read a wiki's address from a short name (fr, commons, enwiki), a host, or a URL on the wiki."""
    url = _wiki_url(text)
    found = _OTHER_ARTICLE_PATH.fullmatch(url.path)
    # A title begins with a capital, and the folder in /w/fr does not.
    return _page_address(url)[0] if found and not re.match("[a-z]", found[2]) else _address(url)[0]


def wiki_of_page(text: str) -> WikiAddress:
    """Read a wiki's address from a URL that is known to be a page's, such as an export's `<base>`."""
    return _page_address(_wiki_url(text))[0]


def released_key(text: str) -> str:
    """The name under which a store of the oldest format (1) kept the wiki of this URL."""
    return _address(_wiki_url(text))[0].key


def parse_target(text: str, default: WikiAddress) -> PageTarget:
    """Read which page is meant, from a title on the default wiki or an article's URL on any wiki."""
    link = _DIRECTION_MARKS.sub("", text).strip().strip("\u200b\ufeff")
    if not _URL.match(link):
        title = clean_title(text.strip())
        by, name = named_by_special_page(title) or ("titles", title)
        return PageTarget(default, name, by)
    url = _split(link)
    if url.hostname == _SHORTENER and url.path.strip("/"):
        return PageTarget(WikiAddress(f"https://{_SHORTENER}", ("/",)), url.path.strip("/"), SHORT_LINK)
    wiki, path_title, is_guess = _page_address(url)
    if wiki.key == default.key:
        wiki = default
    query = {name: values[0] for name, values in parse_qs(url.query).items()}
    ids = [
        (by, query[parameter])
        for parameter, by in [("curid", "pageids"), ("oldid", "revids"), ("diff", "revids")]
        if re.fullmatch("0*[1-9][0-9]*", query.get(parameter, ""))
    ]
    if title := query.get("title", path_title):
        title = clean_title(title)
        if named := named_by_special_page(title):
            return PageTarget(wiki, named[1], named[0])
        if not (ids and title.lower().startswith("special:")):
            follows = query.get("redirect", "").lower() != "no"
            return PageTarget(wiki, title, "titles", follows, url.path if is_guess else None)
    if ids:
        return PageTarget(wiki, ids[0][1], ids[0][0])
    raise InputError(f"{link} names no article. Paste an article's URL, or give its title with --wiki.")


def clean_title(text: str) -> str:
    """Tidy a typed title's spaces, drop its #fragment, and refuse it if it is invalid.

    Letter case and namespaces are left to the wiki.
    """
    if re.search("%[0-9A-Fa-f]{2}", text):  # no title may hold such a sequence
        text = unquote(text)
    title = " ".join(_DIRECTION_MARKS.sub("", text.lstrip("\ufeff").partition("#")[0]).replace("_", " ").split())
    if not ZERO_WIDTH.sub("", title).strip():
        raise InputError(f"“{text}” is an empty title. Give an article's title or URL.")
    if forbidden := re.search(r"[|<>\[\]{}\x00-\x1f\ud800-\udfff]", title):
        raise InputError(f"“{title}” is an invalid title: none may contain {forbidden[0]!r}. Check the spelling.")
    return unicodedata.normalize("NFC", title)


def _wiki_url(text: str) -> SplitResult:
    text = unicodedata.normalize("NFKC", text).strip().rstrip(".")
    if host := host_named(text):
        text = host
    elif not re.search("[.:]", text) and text != "localhost":
        raise InputError(_NO_ADDRESS.format(text))
    return _split(text)


def _split(text: str) -> SplitResult:
    try:
        url = urlsplit(text if "://" in text else f"//{text}")
        usable = url.hostname and url.port != 0 and url.scheme in ("", "http", "https") and " " not in url.netloc
    except ValueError:
        usable = False
    if not usable:
        raise InputError(_NO_ADDRESS.format(text))
    if url.username:
        raise InputError(
            "a wiki's URL may not hold a password. Put its web server's in ~/.netrc, and its own in HARRIS_BOT_USER "
            "and HARRIS_BOT_PASSWORD."
        )
    return url


def _address(url: SplitResult) -> tuple[WikiAddress, str]:
    """The wiki, and the title after /wiki/ or index.php, if any. Any other path is the wiki's folder."""
    host = url.netloc.lower()
    if _WIKIMEDIA.search(name := (url.hostname or "").rstrip(".")):
        desktop = re.sub(r"^m\.", "www.", name).replace(".m.", ".")
        found = _PAGE_PATH.fullmatch(_SCRIPT_VARIANT.sub("/wiki/", url.path))
        return WikiAddress(f"https://{desktop}", ("/w/",)), found[3] if found else ""
    scheme = url.scheme or ("http" if WikiAddress(f"//{host}", ()).is_loopback else "https")
    found = _PAGE_PATH.fullmatch(url.path)
    folder = found[1] if found else url.path.rstrip("/")
    paths = (f"{folder}/",) if found and not found[2] else _usual_paths(folder)
    return WikiAddress(f"{scheme}://{host}", paths), found[3] if found else ""


def _page_address(url: SplitResult) -> tuple[WikiAddress, str, bool]:
    """The wiki and the title in a page's URL, and whether the line between them is a guess."""
    wiki, title = _address(url)
    if wiki.is_wikimedia or _PAGE_PATH.fullmatch(url.path) or "title" in parse_qs(url.query):
        return wiki, title, False
    if found := _OTHER_ARTICLE_PATH.fullmatch(url.path):
        return WikiAddress(wiki.origin, _usual_paths(found[1])), found[2], False
    folder, _, title = url.path.rpartition("/")
    if not title:
        return wiki, "", False
    paths = (*_usual_paths(folder), *_usual_paths(folder.rpartition("/")[0]), *_usual_paths(""))
    return WikiAddress(wiki.origin, tuple(dict.fromkeys(paths))), title, True


def _usual_paths(folder: str) -> tuple[str, ...]:
    return f"{folder}/w/", f"{folder}/", f"{folder}/wiki/"
