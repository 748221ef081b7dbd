"""The short names of Wikimedia's wikis, such as `fr`, `commons` and `enwiki`, and the hosts that they stand for."""

import re

_CODE = "[a-z]{2,3}(?:-[a-z]+)*|simple|test2?|nostalgia"
_PROJECTS = "wiktionary|wikibooks|wikinews|wikiquote|wikisource|wikiversity|wikivoyage|wikimedia"
_NAME = re.compile(f"({_CODE})(?:wiki|({_PROJECTS}))")
_AT_WIKIMEDIA_ORG = ["commons", "foundation", "incubator", "meta", "outreach", "species", "strategy", "wikimania"]
# The hosts of the wikis that have no language, by their database's name without its ending, "wiki".
_HOSTS = {name: f"{name}.wikimedia.org" for name in _AT_WIKIMEDIA_ORG} | {
    "labs": "wikitech.wikimedia.org",
    "mediawiki": "www.mediawiki.org",
    "sources": "wikisource.org",
    "testcommons": "test-commons.wikimedia.org",
    "testwikidata": "test.wikidata.org",
    "wikidata": "www.wikidata.org",
    "wikifunctions": "www.wikifunctions.org",
}
_ALIASES = {"wikitech": "labs", "wikispecies": "species", "be-x-oldwiki": "be-tarask"}
# These Wikipedias' databases keep an older code.
_OLD_CODES = {
    **{"be-tarask": "be-x-old", "gsw": "als", "lzh": "zh-classical", "nan": "zh-min-nan", "nb": "no"},
    **{"rup": "roa-rup", "sgs": "bat-smg", "vro": "fiu-vro", "yue": "zh-yue"},
}


def host_named(name: str) -> str | None:
    """The host that a language code, a project's name or a database's name stands for, or None if it is none."""
    name = name.lower().replace("_", "-")
    name = _ALIASES.get(name, name)
    if host := _HOSTS.get(name) or _HOSTS.get(name.removesuffix("wiki")):
        return host
    if found := _NAME.fullmatch(name):
        return f"{found[1]}.{found[2] or 'wikipedia'}.org"
    return f"{name}.wikipedia.org" if re.fullmatch(_CODE, name) else None


def likely_database(host: str) -> str:
    """The name that the database of the wiki at one of Wikimedia's hosts usually has. Only the wiki knows for sure."""
    if name := next(
        (name for name, its_host in _HOSTS.items() if host in (its_host, its_host.removeprefix("www."))), ""
    ):
        return f"{name}wiki"
    subdomain, project = ["www", *host.split(".")[:-1]][-2:]
    if project == "wikipedia":
        subdomain, project = _OLD_CODES.get(subdomain, subdomain), "wiki"
    elif project == "wikimedia" and len(subdomain) > len("nyc"):  # A chapter goes by a short code, such as nl.
        project = "wiki"
    return subdomain.replace("-", "_") + project
