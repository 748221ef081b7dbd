"""Analysing a made-up story quickly, with no store."""

import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from hashlib import sha1

from harris.analysis.article import analyse
from harris.analysis.columns import rows_of
from harris.analysis.score.model import shipped_model
from harris.records.dialect import Dialect
from harris.records.history import AnalysisSettings, History, Page, Rendering, Revision, Site, Text
from harris.wikitext import structures_of


def history_of(revisions, *, title="Wend", language="en", **fields):
    """The history of these revisions, which are XML as `revision` writes it."""
    rows, texts = [], {}
    for one in map(ET.fromstring, revisions):
        text, address = one.findtext("text"), one.findtext("contributor/ip")
        key = None if one.find("text").attrib else sha1(text.encode()).hexdigest()
        state = "visible" if key else "hidden" if one.find("text").get("deleted") else "missing"
        texts |= {key: Text(text.split("\n"))} if key else {}
        user, size = address or one.findtext("contributor/username"), len(text.encode()) if key else None
        when, comment = one.findtext("timestamp"), one.findtext("comment")
        rows.append(Revision(int(one.findtext("id")), when, user, bool(address), comment, False, size, key, state))
    trees = {key: tree for key, tree in zip(texts, structures_of(texts.values(), Dialect()), strict=True) if tree}
    site = Site("en.wikipedia.org", "https://en.wikipedia.org/w/index.php", language)
    page = Page(0, site, 1, title, "", AnalysisSettings("local"), None, None, 0)
    return replace(History(page, rows, trees, texts, dict.fromkeys(texts, Rendering("local", ""))), **fields)


def outcome(history, model=None):
    """The kind of each alert by revision id, and the rows of the findings."""
    tables = analyse(history, model or shipped_model()).tables
    alerts = {row["rev_id"]: row["alert"] for row in rows_of(tables["revisions"]) if row["alert"]}
    return alerts, rows_of(tables["findings"])


def words(text):
    """A text's words in lower case, between single spaces."""
    return " " + " ".join(re.findall(r"[^\W_]+", text.lower())) + " "
