"""MediaWiki's keywords and namespace names in each language, which an export does not list."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from harris.records.dialect import Dialect

LANGUAGES_FILE = Path(__file__).with_name("languages.json")

# MediaWiki's own code for these languages differs from their host's name or their standard code.
_RENAMED = {
    **{"no": "nb", "simple": "en", "als": "gsw", "bat-smg": "sgs", "fiu-vro": "vro", "roa-rup": "rup"},
    **{"zh-classical": "lzh", "zh-min-nan": "nan", "zh-yue": "yue", "be-x-old": "be-tarask", "cbk": "cbk-zam"},
    **{"sr-cyrl": "sr-ec", "sr-latn": "sr-el", "jv-x-bms": "map-bms", "nap-x-tara": "roa-tara", "nrf": "nrm"},
}
# These wikis take a namespace's name in any of their scripts.
_WITH_SCRIPTS = {"ban", "crh", "gan", "kk", "ku", "sr", "tg", "zh"}
_DATABASE = re.compile(r"(\w+?)wik(?:i|tionary|ibooks|inews|iquote|isource|iversity|ivoyage)")


def language_of(declared: str | None, host: str, database: str, namespaces: Mapping[str, int]) -> str:
    """Find MediaWiki's code for a wiki's language: the declared one, or a guess from the other arguments."""
    named = _DATABASE.fullmatch(database)
    if code := _mediawiki_code(declared or ""):
        return code
    guesses = [code for code in (_mediawiki_code(host.partition(".")[0]), named and _mediawiki_code(named[1])) if code]
    if not namespaces:
        return guesses[0] if guesses else "en"
    return max([*guesses, "en", *_languages()], key=lambda code: len(_namespace_names(code).keys() & namespaces.keys()))


def dialect_of(language: str, namespaces: Mapping[str, int]) -> Dialect:
    """Build a wiki's Dialect from its language's keywords and the namespaces that its export lists."""
    aliases: dict[str, int] = {}
    words: dict[str, list[str]] = {}
    for entry in _with_fallbacks(language):
        aliases = entry.get("aliases", {}) | aliases
        for name, spellings in entry.get("words", {}).items():
            words[name] = list(dict.fromkeys([*words.get(name, []), *spellings]))
    for variant in (code for code in _languages() if language in _WITH_SCRIPTS and code.startswith(f"{language}-")):
        aliases = _languages()[variant].get("aliases", {}) | _namespace_names(variant) | aliases
    return Dialect(
        namespaces=aliases | _namespace_names("en") | _namespace_names(language) | dict(namespaces), magic_words=words
    )


def _mediawiki_code(code: str) -> str | None:
    code = code.strip().lower().replace("_", "-")
    while code and _RENAMED.get(code, code) not in _languages():
        code = code.rpartition("-")[0]
    return _RENAMED.get(code, code) or None


def _with_fallbacks(language: str) -> list[dict[str, Any]]:
    codes = [language, *_languages()[language].get("fallbacks", []), "en"]
    return [_languages().get(code, {}) for code in codes]


def _namespace_names(language: str) -> dict[str, int]:
    by_number = {
        number: name for entry in _with_fallbacks(language)[::-1] for number, name in entry.get("names", {}).items()
    }
    return {name: int(number) for number, name in by_number.items()}


@cache
def _languages() -> dict[str, dict[str, Any]]:
    return dict(json.loads(LANGUAGES_FILE.read_bytes()))
