"""What a user types or pastes, turned into a wiki's address and a title."""

import ipaddress
import re
import unicodedata
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

from harris.errors import InputError

_WIKIMEDIA = re.compile(
    r"(^|\.)(wik(ipedia|tionary|ibooks|inews|iquote|isource|iversity|ivoyage|idata|ifunctions|imedia)"
    r"|mediawiki)\.org$"
)
_LANGUAGE_CODE = re.compile(r"[a-z]{2,3}(-[a-z]+)*|simple|test2?|nostalgia")
_URL = re.compile(r"https?://|([\w-]+\.)+[a-z]{2,}/(wiki/|w/index\.php)", re.IGNORECASE)
_PAGE_PATH = re.compile(r"(.*?)/(?:(?:index|api)\.php(?:/|$)|(wiki/(?!(?:index|api)\.php)))(.*)")
_NO_ADDRESS = "“{}” is not a wiki's address. Give a language code (fr), a host or an api.php URL."
_SCRIPT_VARIANT = re.compile(r"^/(zh|sr)(-[a-z]+)?/")


@dataclass(frozen=True)
class Address:
    """A wiki. Only its api.php URL says for certain where the API is, so other forms give places to try."""

    origin: str  # scheme and host
    script_paths: tuple[str, ...]  # each ends in a slash

    @property
    def host(self) -> str:
        return urlsplit(self.origin).netloc

    @property
    def key(self) -> str:
        return self.host + self.script_paths[0].removesuffix("/").removesuffix("/w")

    @property
    def is_wikimedia(self) -> bool:
        return bool(_WIKIMEDIA.search(urlsplit(self.origin).hostname or ""))

    @property
    def is_loopback(self) -> bool:
        name = urlsplit(self.origin).hostname or ""
        try:
            return ipaddress.ip_address(name).is_loopback
        except ValueError:
            return name == "localhost"


@dataclass(frozen=True)
class Target:
    """A page of a wiki: by title, or by the page id or revision id in a pasted link."""

    wiki: Address
    name: str
    by: str = "titles"  # or "pageids", "revids": the API's parameter

    @property
    def label(self) -> str:
        return {"pageids": "page id ", "revids": "revision "}.get(self.by, "") + self.name


def parse_wiki(text: str) -> Address:
    """From a Wikipedia's language code, a host, or a URL on the wiki."""
    text = unicodedata.normalize("NFKC", text).strip().rstrip(".")
    if _LANGUAGE_CODE.fullmatch(text.lower()):
        text = f"{text.lower()}.wikipedia.org"
    elif not re.search("[.:]", text) and text != "localhost":
        raise InputError(_NO_ADDRESS.format(text))
    return _address(_split(text))[0]


def parse_target(text: str, default: Address) -> Target:
    """From a title on the default wiki, or an article's URL on any."""
    text = text.strip()
    if not _URL.match(text):
        return Target(default, clean_title(text))
    url = _split(text)
    wiki, path_title = _address(url)
    if wiki.key == default.key:
        wiki = default
    query = {name: values[0] for name, values in parse_qs(url.query).items()}
    if title := query.get("title", path_title):
        return Target(wiki, clean_title(title))
    for parameter, by in [("curid", "pageids"), ("oldid", "revids"), ("diff", "revids")]:
        if query.get(parameter, "").isdecimal():
            return Target(wiki, query[parameter], by)
    raise InputError(f"{text} names no article. Paste an article's URL, or give its title with --wiki.")


def clean_title(text: str) -> str:
    """Spaces tidied and the fragment dropped. Letter case and namespaces are left to the wiki."""
    if re.search("%[0-9A-Fa-f]{2}", text):  # no title may hold such a sequence
        text = unquote(text)
    title = " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", text.partition("#")[0]).replace("_", " ").split())
    if not title:
        raise InputError(f"“{text}” is an empty title. Give an article's title or URL.")
    if forbidden := re.search(r"[|<>\[\]{}\x00-\x1f\ud800-\udfff]", title):
        raise InputError(f"“{title}” is an invalid title: none may contain {forbidden[0]!r}. Check the spelling.")
    return unicodedata.normalize("NFC", title)


def _split(text: str) -> SplitResult:
    try:
        url = urlsplit(text if "://" in text else f"//{text}")
        usable = url.hostname and url.port != 0 and url.scheme in ("", "http", "https") and " " not in url.netloc
    except ValueError:
        usable = False
    if not usable:
        raise InputError(_NO_ADDRESS.format(text))
    if url.username:
        raise InputError("a wiki's URL may not hold a password. Set HARRIS_BOT_USER and HARRIS_BOT_PASSWORD.")
    return url


def _address(url: SplitResult) -> tuple[Address, str]:
    """The wiki, and the title that the path holds, if any."""
    host = url.netloc.lower()
    if _WIKIMEDIA.search(name := (url.hostname or "").rstrip(".")):
        desktop = re.sub(r"^m\.", "www.", name).replace(".m.", ".")
        found = _PAGE_PATH.fullmatch(_SCRIPT_VARIANT.sub("/wiki/", url.path))
        return Address(f"https://{desktop}", ("/w/",)), found[3] if found else ""
    scheme = url.scheme or ("http" if Address(f"//{host}", ()).is_loopback else "https")
    found = _PAGE_PATH.fullmatch(url.path)
    folder = found[1] if found else url.path.rstrip("/")
    paths = (f"{folder}/",) if found and not found[2] else (f"{folder}/w/", f"{folder}/", f"{folder}/wiki/")
    return Address(f"{scheme}://{host}", paths), found[3] if found else ""
