"""`harris monitor --all` on a MediaWiki with a whole small wiki in it: what it alerts on, and what that costs.

The wiki is loaded without the last two revisions of 200 pages. Those are then made again through the API, as the honest
edits, so a real vandal's edit among them counts as a false alert. It exits with 1 if a target is missed.
"""

import argparse
import random
import re
import runpy
import sqlite3
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from ipaddress import ip_network
from pathlib import Path
from typing import NamedTuple

from common import DATA, HARRIS, one_prefect_server

from tests.support.mediawiki import MediaWiki
from tests.support.proxy import Proxy, Reply, listing
from tests.support.watching import Webhook, alerted

PAGES, EDITS_TO_A_PAGE, CHECKS = 100, 2, 5
MOST_FALSE_ALERTS, MOST_QUIET_REQUESTS, MOST_BUSY_REQUESTS = 2, 4, 60
_LEAST_BYTES = 600
_REGULAR_EDITS = 20
_SECTION = re.compile(r"^==[^=].*\n(?:(?!==[^=]).*\n)+", re.MULTILINE)
_PROSE = re.compile(r"^(?![|{!*#:= ]|\[\[\w+:).{200,}$", re.MULTILINE)


def _in_prose(words: str) -> Callable[[str], str]:
    return lambda text: _PROSE.sub(
        lambda line: re.sub(r"(?<=[a-z]{2}) (?=[a-z]+ [a-z]+ )", words, line[0], count=1), text, count=1
    )


DAMAGE: dict[str, Callable[[str], str]] = {
    "blanking": lambda text: "",
    "replacement": lambda text: "lol",
    "section removed": lambda text: text.replace(max(_SECTION.findall(text), key=len), ""),
    "most of it removed": lambda text: text[: text.rindex(" ", 0, len(text) // 3)],
    "redirect": lambda text: "#REDIRECT [[Toilet]]",
    "flood": lambda text: text + "\n* [[spam]]" * 400,
    "unclosed comment": lambda text: _PROSE.sub(lambda line: "<!-- " + line[0], text, count=1),
    "insult": _in_prose(" you are a fucking idiot "),
    "random keys": _in_prose(" sdfkjhsdkjfh asdkjhgq "),
    "shouting": _in_prose(" JOHN WAS HERE HAHAHA!!! "),
}


class Edit(NamedTuple):
    """An edit to make. `by` is one of the three accounts, or None for a logged-out editor."""

    title: str
    text: str
    summary: str = ""
    by: str | None = None
    damage: str | None = None


def load_wiki(wiki: MediaWiki, export: Path, seed: int) -> list[list[Edit]]:
    """Load the export's articles, and return the edits that were held back, for each of 200 pages."""
    tool = runpy.run_path(str(DATA.parent / "tools" / "local-wiki"))
    edit_counts, suitable = Counter[str | None](), []
    for namespace, title, revisions in tool["pages"](export):
        edit_counts.update(one.findtext("{*}contributor/{*}username") for one in revisions)
        texts = [one.findtext("{*}text") or "" for one in revisions[-EDITS_TO_A_PAGE - 1 :]]
        if namespace == "0" and len({text.strip() for text in texts}) > EDITS_TO_A_PAGE:
            suitable += [title] * (min(map(len, texts)) >= _LEAST_BYTES)
    chosen, held_back = random.Random(seed).sample(suitable, 2 * PAGES), {}

    def account(name: str | None) -> str | None:
        return name and (
            "Robot" if "bot" in name.lower() else "Regular" if edit_counts[name] >= _REGULAR_EDITS else "New"
        )

    with closing(sqlite3.connect(wiki.folder / "db" / "my_wiki.sqlite")) as database, database:
        for table in filter(
            lambda name: tool["has_table"](database, name), ["page", "revision", "slots", "revision_comment_temp"]
        ):
            database.execute(
                f"DELETE FROM {table}"
            )  # The installer's main page has a revision id that the export uses.
        for namespace, title, revisions in tool["pages"](export):
            if namespace == "0":
                kept = len(revisions) - EDITS_TO_A_PAGE * (title in chosen)
                tool["load"](database, title, revisions[:kept], None)
                held_back[title] = [
                    Edit(
                        title,
                        one.findtext("{*}text"),
                        one.findtext("{*}comment") or "",
                        account(one.findtext("{*}contributor/{*}username")),
                    )
                    for one in revisions[kept:]
                ]
    wiki.add_account("Trial Robot", edits=9000, registered="2010-01-01T00:00:00Z", groups=["bot"])
    wiki.add_account("Trial Regular", edits=500, registered="2010-01-01T00:00:00Z")
    wiki.add_account("Trial New")
    return [held_back[title] for title in chosen]


def with_damage(pages: list[list[Edit]], seed: int) -> list[Edit]:
    """The pages' edits in a random order, with one kind of damage in place of the second edit of each of ten."""
    pages, unharmed = [list(edits) for edits in pages], list(range(len(pages)))
    for kind, spoil in DAMAGE.items():
        at = next(at for at in unharmed if _has_parts(text := pages[at][0].text) and spoil(text) != text)
        pages[at][1] = Edit(pages[at][0].title, spoil(pages[at][0].text), damage=kind)
        unharmed.remove(at)
    turns = random.Random(seed).sample(list(range(len(pages))) * EDITS_TO_A_PAGE, len(pages) * EDITS_TO_A_PAGE)
    return [pages[at].pop(0) for at in turns]


def _has_parts(text: str) -> bool:
    return bool(_PROSE.search(text)) and any(len(section) > 200 for section in _SECTION.findall(text))


class Trial:
    """Makes edits on the wiki, and runs the real command after them."""

    def __init__(self, wiki: MediaWiki, folder: Path) -> None:
        self.wiki, self.folder, self.proxy, self.webhook = wiki, folder, Proxy(wiki.api), Webhook()
        self.made: dict[int, Edit] = {}
        self.addresses = map(str, ip_network("198.18.0.0/15").hosts())

    def make(self, edits: list[Edit]) -> None:
        """Save these edits on the wiki."""
        for edit in edits:
            who = {"by": f"Trial {edit.by}", "bot": 1} if edit.by else {"anonymous": True}
            # With one address for all, the honest logged-out edits would be a vandal's other edits.
            self.wiki.address = next(self.addresses)
            self.made[self.wiki.edit(edit.title, edit.text, comment=edit.summary, **who)] = edit

    def check(self, *, kill: bool = False, status: int = 0) -> int:
        """Run one check, and return its number of requests. With `kill`, it dies when it first asks for a history."""
        before = len(self.proxy.requests)
        command = [HARRIS, "monitor", "--all", "--once", "--wiki", self.proxy.api, "--notify", self.webhook.url]
        with subprocess.Popen(command, cwd=self.folder) as monitor:
            if kill:
                self.proxy.fault = lambda request: monitor.kill() if listing(request) else None
        self.proxy.fail(None)
        if monitor.returncode != (-9 if kill else status):
            raise SystemExit(f"A check ended with status {monitor.returncode}.")
        return len(self.proxy.requests) - before

    def alerts_are_right(self) -> bool:
        """Print the alerts on the edits since the last call, and return whether they meet the target."""
        counts, made, self.made = Counter(alerted(self.webhook.messages)), self.made, {}
        wrong = [f"{edit.damage} in {edit.title}" for at, edit in made.items() if edit.damage and counts[at] != 1]
        others = [edit.title for rev_id, edit in made.items() if not edit.damage and counts[rev_id]]
        print(f"==> {len(DAMAGE) - len(wrong)} of {len(DAMAGE)} kinds of damage alerted once. Not so: {wrong}")
        print(f"==> {len(others)} of {len(made) - len(DAMAGE)} other edits alerted: {others}", flush=True)
        return not wrong and len(others) <= MOST_FALSE_ALERTS


def run_trial(trial: Trial, pages: list[list[Edit]], seed: int) -> bool:
    """Run both parts, and return whether every target was met."""
    first, edits = trial.check(), with_damage(pages[:PAGES], seed)
    size = len(edits) // CHECKS
    for number in range(CHECKS):
        trial.make(some := edits[number * size : (number + 1) * size])
        if number == 2:
            trial.proxy.fail(Reply("", 403), times=9999)
        # The last edits are sure to hold damage, and so to make the check ask for a history.
        trial.check(kill=number == CHECKS - 1 and any(edit.damage for edit in some), status=int(number == 2))
    trial.check()
    is_right = trial.alerts_are_right()

    trial.make(with_damage(pages[PAGES:], seed))
    busy, quiet = trial.check(), trial.check()
    trial.alerts_are_right()
    folders = len(list(trial.folder.glob("reports/*/*/findings.csv")))
    print(f"==> requests: {first} in the first check, {quiet} in a quiet one, {busy} for {size * CHECKS} edits")
    print(f"==> {folders} pages have a folder")
    return is_right and quiet <= MOST_QUIET_REQUESTS and busy <= MOST_BUSY_REQUESTS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wiki", nargs="?", default="sm", help="the language code of one of the whole wikis")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a new folder for the monitor's store and reports")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as wiki_folder, tempfile.TemporaryDirectory() as temporary, one_prefect_server():
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        wiki = MediaWiki(Path(wiki_folder), f"$wgLanguageCode = '{options.wiki}';")
        try:
            pages = load_wiki(wiki, DATA / "whole-wikis" / f"{options.wiki}.xml.xz", options.seed)
            is_met = run_trial(Trial(wiki, folder), pages, options.seed)
        finally:
            wiki.stop()
    if not is_met:
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
