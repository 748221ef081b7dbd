"""The queue in a real pseudo-terminal."""

import os
import re
import signal

import pexpect
from rich.cells import cell_len

from harris.records.history import Text
from harris.records.structure import Structure
from harris.store import Store
from tests.review.support import ScannedWiki, StoredWiki, damaged_page
from tests.support.command import EXECUTABLE
from tests.support.histories import export
from tests.support.prose import paragraph

STYLE = re.compile(r"\x1b\[(?:[\d;]*m|\?25l)")
OWN_CONTROLS = re.compile(r"\x1b\[(?:[\d;]*m|H|2K|1A|\?(?:25|1049)[hl])|[\r\n]")
GREEN, RED = "\x1b[1;4;32m", "\x1b[1;4;31m"


class Terminal:
    """`harris review`, run in a pseudo-terminal. `screen` is its last frame, and `written` all that it has sent."""

    def __init__(self, wiki, *, columns=80, rows=24, **variables):
        environment = {
            name: value
            for name, value in os.environ.items()
            if "COLOR" not in name and name not in ("COLUMNS", "LINES")
        }
        self.process = pexpect.spawn(
            str(EXECUTABLE),
            ["review", *map(str, wiki.arguments)],
            env=environment | {"TERM": "xterm-256color"} | variables,
            dimensions=(rows, columns),
            encoding="utf-8",
            timeout=60,
        )
        self.written = ""
        self.press("")

    def press(self, key):
        self.process.send(key)
        self.process.expect("quit")
        self.written += self.process.before
        self.frame = self.process.before.rpartition("\x1b[H")[2]
        self.screen = STYLE.sub("", self.frame).replace("\xa0", " ")
        return self.screen

    def quit(self, key="q"):
        self.process.send(key)
        self.process.expect(pexpect.EOF)
        self.written += self.process.before
        assert self.process.getecho()
        self.process.close()
        assert self.process.exitstatus == 0, self.process.before
        return self.process.before


def marks(wiki):
    with Store(wiki.store) as store:
        return {edit.rev_id: edit.mark for edit in store.marks.all()}


def shown_id(terminal):
    return int(re.search(r"Edit +(\d+)", terminal.screen)[1])


def test_each_key_does_its_work_and_a_mark_is_saved_before_the_next_finding(tmp_path):
    wiki, browser = StoredWiki(tmp_path), tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" >> "{tmp_path}/opened"\n')
    browser.chmod(0o755)
    terminal = Terminal(wiki, BROWSER=str(browser), PYTHONPROFILEIMPORTTIME="1")
    assert not re.search(r"\| +(prefect|pandas|matplotlib)\b", terminal.written) and "typer" in terminal.written
    first = shown_id(terminal)
    second, frames = ({106, 206} - {first}).pop(), terminal.frame
    assert "Finding 1 of 2" in terminal.screen
    terminal.press("o")
    terminal.press("r")
    diff, undo = (tmp_path / "opened").read_text().split()
    assert diff == f"https://en.wikipedia.org/w/index.php?diff=prev&oldid={first}"
    assert undo.endswith(f"action=edit&undoafter={first - 1}&undo={first}")

    assert "Finding 2 of 2" in terminal.press("f") and marks(wiki) == {first: "fine"}
    assert re.search(re.escape(GREEN) + r"[^\x1b]*STUPID", frames + terminal.frame) and RED in frames + terminal.frame
    assert "Finding 1 of 2" in terminal.press("\x1b[D") and marks(wiki) == {first: "fine"}  # The left arrow ends in D.
    terminal.press("s")
    assert "You skipped 1" in terminal.press("s")
    assert "Finding 1 of 2" in terminal.press("u") and marks(wiki) == {}
    terminal.press("s")
    terminal.press("f")
    terminal.process.kill(signal.SIGKILL)
    assert marks(wiki) == {second: "fine"}

    terminal = Terminal(wiki)
    assert "Finding 1 of 1" in terminal.screen and "End of the queue" in terminal.press("d")
    assert "1 marked as damage, 1 as fine" in terminal.quit("\x03")
    assert wiki.states() == {first: "standing", second: "dismissed"}


def test_right_to_left_and_hostile_text_stay_text(tmp_path):
    arabic = "القاهرة هي عاصمة جمهورية مصر العربية وأكبر مدنها وتقع على نهر النيل في شمال البلاد. "
    before = "\n\n".join(f"== قسم {n} ==\n{arabic * 2}{paragraph(n, 40)}" for n in range(6))
    attack = (
        "\x1b]0;owned\x07 \x1b[2J \x9b31m \u202eYOU\u202c \u2067 [bold red]SUCK[/] :poop: \x08\x08 a" + "\u0301" * 99
    )
    # XML cannot hold the escape character, so the store is given it afterwards, as the API could.
    carried = attack.replace("\x1b", "").replace("\x07", "").replace("\x08", "")
    pages = [
        damaged_page("القاهرة", 1, "غبي غبي\u200f غبي", before=before, comment="ههههه"),
        damaged_page("[link=x]Hostile\u202e", 2, f"{carried} " * 20, user="203.0.113.9", comment=carried),
    ]
    stored = StoredWiki(tmp_path, export(*pages))
    with Store(stored.store) as store:
        [hostile] = store.pages_with_revision(206)
        last = store.revisions(hostile.id)[-1]._replace(comment=attack, user="\x1b[5mEve", text_key="attack")
        store.save_revisions(hostile.id, [last], from_api=True)
        store.save_texts(hostile.id, {"attack": Text([attack] * 20)})
        store.save_structures(hostile.id, "local", "test", {"attack": Structure.from_html("<p></p>")})

    for wiki in (stored, ScannedWiki(tmp_path, export(*pages))):
        terminal, screens = Terminal(wiki, columns=60, rows=20), []
        for _ in pages:
            screens += [terminal.screen, *(terminal.press("\x1b[6~") for _ in range(4))]
            terminal.press("d")
        terminal.quit()
        assert not re.findall(
            "[\x00-\x1f\x7f-\x9f\u200e\u200f\u202a-\u202e\u2066-\u2069]|\u0301{7}",
            OWN_CONTROLS.sub("", terminal.written),
        )
        assert "\x1b[5m" not in terminal.written and "\x1b[2J" not in terminal.written
        everything = "".join(screens)
        assert "[bold red]SUCK[/] :poop:" in everything and "[link=x]Hostile" in everything
        assert (
            re.search(r"Page +القاهرة *\r?\n", everything)
            and "عاصمة جمهورية مصر" in everything
            and "ههههه" in everything
        )
        for screen in screens:
            assert len(lines := screen.splitlines()) <= 20 and max(map(cell_len, lines)) <= 60
