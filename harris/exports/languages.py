"""The words that MediaWiki accepts in each language. An export names its language, and lists none of its keywords."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from harris.records.dialect import Dialect

FACTS = Path(__file__).with_name("languages.json")

# Hosts, and the standard codes that exports give, where MediaWiki's own code differs.
_RENAMED = {
    **{"no": "nb", "simple": "en", "als": "gsw", "bat-smg": "sgs", "fiu-vro": "vro", "roa-rup": "rup"},
    **{"zh-classical": "lzh", "zh-min-nan": "nan", "zh-yue": "yue", "be-x-old": "be-tarask", "cbk": "cbk-zam"},
    **{"sr-cyrl": "sr-ec", "sr-latn": "sr-el", "jv-x-bms": "map-bms", "nap-x-tara": "roa-tara", "nrf": "nrm"},
}
# These wikis take a namespace's name in any of their scripts.
_WITH_SCRIPTS = {"ban", "crh", "gan", "kk", "ku", "sr", "tg", "zh"}
_DATABASE = re.compile(r"(\w+?)wik(?:i|tionary|ibooks|inews|iquote|isource|iversity|ivoyage)")


def language_of(declared: str | None, host: str, database: str, namespaces: Mapping[str, int]) -> str:
    """MediaWiki's code for the wiki's language: as declared, or failing that from whatever else shows it."""
    named = _DATABASE.fullmatch(database)
    if code := _known(declared or ""):
        return code
    guesses = [code for code in (_known(host.partition(".")[0]), named and _known(named[1])) if code]
    if not namespaces:
        return guesses[0] if guesses else "en"
    return max([*guesses, "en", *_facts()], key=lambda code: len(_names(code).keys() & namespaces.keys()))


def dialect_of(language: str, namespaces: Mapping[str, int]) -> Dialect:
    """The language's words, and the namespaces that the export lists."""
    aliases: dict[str, int] = {}
    words: dict[str, list[str]] = {}
    for facts in _chain(language):
        aliases = facts.get("aliases", {}) | aliases
        for name, spellings in facts.get("words", {}).items():
            words[name] = list(dict.fromkeys([*words.get(name, []), *spellings]))
    for variant in (code for code in _facts() if language in _WITH_SCRIPTS and code.startswith(f"{language}-")):
        aliases = _facts()[variant].get("aliases", {}) | _names(variant) | aliases
    return Dialect(namespaces=aliases | _names("en") | _names(language) | dict(namespaces), magic_words=words)


def _known(code: str) -> str | None:
    code = code.strip().lower().replace("_", "-")
    while code and _RENAMED.get(code, code) not in _facts():
        code = code.rpartition("-")[0]
    return _RENAMED.get(code, code) or None


def _chain(language: str) -> list[dict[str, Any]]:
    codes = [language, *_facts()[language].get("fallbacks", []), "en"]
    return [_facts().get(code, {}) for code in codes]


def _names(language: str) -> dict[str, int]:
    by_number = {number: name for facts in _chain(language)[::-1] for number, name in facts.get("names", {}).items()}
    return {name: int(number) for number, name in by_number.items()}


@cache
def _facts() -> dict[str, dict[str, Any]]:
    return dict(json.loads(FACTS.read_bytes()))
