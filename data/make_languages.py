"""Rebuild languages.json from an installed MediaWiki: python data/make_languages.py MEDIAWIKI_FOLDER"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from harris.exports.languages import LANGUAGES_FILE

_SWITCHES = "notoc nogallery forcetoc toc noeditsection newsectionlink nonewsectionlink hiddencat index noindex"
_WORDS = {"redirect", "defaultsort", "displaytitle", "tag", "staticredirect", "notitleconvert", "nocontentconvert"}
_READ_SETTINGS = """
define('MEDIAWIKI', true);
require "$argv[1]/vendor/autoload.php";
require "$argv[1]/includes/AutoLoader.php";
require "$argv[1]/includes/Defines.php";
function settings($file) {
    require $file;
    return [$fallback ?? '', (object) ($namespaceNames ?? []), (object) ($namespaceAliases ?? []),
        (object) ($magicWords ?? [])];
}
foreach (glob("$argv[1]/languages/messages/Messages*.php") as $file) {
    $all[strtolower(strtr(substr(basename($file, '.php'), 8), '_', '-'))] = settings($file);
}
echo json_encode($all);
"""


def facts_of(fallback: str, names: dict[str, str], aliases: dict[str, int], words: dict[str, Any]) -> dict[str, Any]:
    wanted = _WORDS | set(_SWITCHES.split())
    facts = {
        "fallbacks": (fallback or "").replace(",", " ").split(),
        # A name with $1 depends on the site's own name.
        "names": {number: name.replace("_", " ") for number, name in names.items() if name and "$" not in name},
        "aliases": {name.replace("_", " "): number for name, number in aliases.items() if "$" not in name},
        "words": {name: spellings[1:] for name, spellings in words.items() if name[:4] == "img_" or name in wanted},
    }
    return {part: value for part, value in facts.items() if value}


if __name__ == "__main__":
    printed = subprocess.run(["php", "-r", _READ_SETTINGS, Path(sys.argv[1])], check=True, stdout=subprocess.PIPE)
    lines = [
        f'"{code}":{json.dumps(facts_of(*settings), ensure_ascii=False, separators=(",", ":"))}'
        for code, settings in sorted(json.loads(printed.stdout).items())
    ]
    LANGUAGES_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
