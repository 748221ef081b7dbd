"""Rebuild automatic_summaries.json from an installed MediaWiki: python data/make_summaries.py MEDIAWIKI_FOLDER"""

import json
import sys
from pathlib import Path

from harris.records.summaries import AUTOMATIC_MESSAGES, AUTOMATIC_SUMMARIES_FILE, fingerprint

# The messages for a new page and for a replacement quote the text, which shows them in any language.

if __name__ == "__main__":
    languages = (json.loads(path.read_bytes()) for path in Path(sys.argv[1], "languages", "i18n").glob("*.json"))
    prints = {fingerprint(messages[name]) for messages in languages for name in AUTOMATIC_MESSAGES if name in messages}
    Path(str(AUTOMATIC_SUMMARIES_FILE)).write_text(json.dumps(sorted(prints - {fingerprint("")})) + "\n")
