"""The facts about the links to other sites that an edit added."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from harris.analysis.damage.facts import NewLinks
from harris.analysis.edits.change import EditChange
from harris.analysis.edits.listed_words import listed_words
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.vocabulary import Vocabulary
from harris.analysis.edits.words import words_of
from harris.records.history import History
from harris.text.hosts import addresses_in, hosts_in

_MOST_LINKS = 200
_WORDS_BESIDE_LINKS = 6  # A heading and a few words of introduction.
_SHORTEST_TELLING_WORD = 4

# Any wiki's editors link to these: Wikimedia's sites, archives and catalogues, and public institutions.
_PUBLIC_HOST = re.compile(
    r"(?:^|\.)(?:wik[it]\w{3,9}\.org|mediawiki\.org|archive\.(?:org|today|is|ph)|webcitation\.org|doi\.org"
    r"|(?:gov|gouv|gob|edu|int|mil)(?:\.\w\w)?|ac\.\w\w)$"
)
_LABEL = re.compile(r"\s+([^\]\n]{1,200})\]")
_OUT_OF_SIGHT = re.compile(
    r"display\s*:\s*none|visibility\s*:\s*hidden|(?:opacity|font-size|height|width)\s*:\s*(?:0(?:\.0\d*)?|[12]px)(?![.\d])"
    r"|(?:left|top|indent)\s*:\s*-\d{3}|(?<!-)color\s*:\s*(?:transparent|white|#fff(?:fff)?)\b(?![^>]*background)"
    r"|font[^>]*color\W{1,3}(?:white|fff)",
    re.IGNORECASE,
)
_STYLED_TAG = re.compile(r"<(\w+)\s[^<>]{1,500}>")


class _Link(NamedTuple):
    address: str
    host: str
    path: str
    label: str


def new_links(history: History, edits: EditReader, before: int | None, at: int) -> NewLinks | None:
    """Describe the links that a revision added to hosts that neither the page nor regular editors had used."""
    change = edits.compare(before, at)
    added, time = "\n".join(change.lines_added), history.revisions[at].timestamp
    if not (hosts := hosts_in(added)) or hosts <= hosts_in("\n".join(change.lines_removed)):
        return None
    used = hosts_in("" if before is None else edits.wikitext(before)) | {history.page.site.key.partition("/")[0]}

    def is_new(host: str) -> bool:
        parents = [host.split(".", depth)[-1] for depth in range(max(host.count("."), 1))]
        is_used = any(one in used or history.wiki_hosts.get(one, "~") <= time for one in parents)
        return not (is_used or _PUBLIC_HOST.search(host))

    if not any(map(is_new, hosts)) or not (links := [link for link in _links_in(added) if is_new(link.host)]):
        return None
    page, shown = Vocabulary(history, edits, before), " ".join(change.links_added)
    label_words = words_of(" ".join(link.label for link in links).lower())
    # A link with no label shows its address.
    shown_words = words_of(" ".join(one.label or one.host.rpartition(".")[0] + one.path for one in links).lower())
    written = {*shown_words, *words_of(" ".join(change.added.passages).lower())}
    written.update(words_of(" ".join(link.path for link in links if link.label).lower()))
    are_hidden = _are_hidden(added, links, change)
    return NewLinks(
        hosts=tuple(dict.fromkeys(link.host for link in links)),
        number=len(links),
        are_cited=not are_hidden and not any(link.address in shown and _is_bare(link, added) for link in links),
        have_labels=bool(label_words),
        are_hidden=are_hidden,
        replace_others=_replace_others(links, _links_in("\n".join(change.lines_removed)), added),
        stand_alone=change.added.word_count <= len(label_words) + _WORDS_BESIDE_LINKS,
        are_off_topic=not any(len(word) >= _SHORTEST_TELLING_WORD and page.has(word) for word in shown_words),
        sales_words=sum(before is None or not page.has(word) for word in written & listed_words("sales")),
    )


def _links_in(wikitext: str) -> list[_Link]:
    links = []
    for start, stop, host, path in islice(addresses_in(wikitext), _MOST_LINKS):
        label = _LABEL.match(wikitext, stop) if wikitext[start - 1 : start] == "[" else None
        links.append(_Link(wikitext[start:stop], host, path, label[1].strip() if label else ""))
    return links


def _is_bare(link: _Link, wikitext: str) -> bool:
    """Whether a link stands in the text, and is not the value of a template's parameter."""
    return not re.search(r"\|\s*[\w -]{1,30}=\s*\[?$", wikitext[: wikitext.find(link.address)][-60:])


def _are_hidden(added: str, links: list[_Link], change: EditChange) -> bool:
    """Whether the edit opened an element that is out of sight, and put one of these links inside it."""
    for tag in _STYLED_TAG.finditer(added):
        if _OUT_OF_SIGHT.search(tag[0]) and not any(tag[0] in line for line in change.lines_removed):
            inside = added[tag.end() :].partition(f"</{tag[1]}")[0]
            if any(link.address in inside for link in links):
                return True
    return False


def _replace_others(links: list[_Link], earlier: Iterable[_Link], added: str) -> bool:
    """A link to an archive's copy of the old address is not one to another site."""
    alike = (old for old in earlier for new in links if old.label == new.label and old.host not in new.path)
    return any(old.address not in added and f"//{old.host}" not in added for old in alike)
