"""Alerts in words: one message for a burst of them, and the Atom feed."""

import re
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from harris.records.history import Page
from harris.report.files import write_atomically
from harris.report.pages import fill
from harris.text.plaintext import counted, printable

FEED = "alerts.atom"

# Chat services read these as mentions or markup and share no way to escape them, so look-alikes stand in.
_LOOK_ALIKES = str.maketrans("@<>*_~`[]|#&\\", "＠‹›∗ˍ∼ˋ［］∣＃＆＼")
_ADDRESS = re.compile(r"(?<=\w):(?=//)|(?<=\w)\.(?=[^\W\d]{2})")
_ROOM_FOR_THE_REST = 200


class Notice(NamedTuple):
    """An alert as things stand now. It holds no user name or comment: the title is its only editors' text."""

    page: Page
    rev_id: int | None
    reason: str
    live: bool | None  # None for a deletion
    raised_at: str

    @property
    def diff_url(self) -> str | None:
        return self.page.diff_url(self.rev_id) if self.rev_id else None

    @property
    def state(self) -> str:
        return {True: "Still live.", False: "No longer live: it has been undone.", None: ""}[self.live]

    def line(self, title: str) -> str:
        return " ".join(filter(None, [f"{title} ({self.page.site.key}): {self.reason}.", self.state, self.diff_url]))


def message(notices: Sequence[Notice], longest: int) -> tuple[str, str]:
    """A subject and a body of at most about this length, what is still live first."""
    subject = (
        f"Harris: {_harmless(notices[0].page.title)[:100] if len(notices) == 1 else counted(len(notices), 'alert')}"
    )
    lines: list[str] = []
    room = longest - _ROOM_FOR_THE_REST
    for notice in sorted(notices, key=lambda notice: not notice.live):
        line = notice.line(_harmless(notice.page.title))
        room -= len(line) + 2
        if lines and room < 0:
            lines.append(f"And {len(notices) - len(lines):,} more, in {FEED} beside the reports.")
            break
        lines.append(line)
    return subject, "\n\n".join(lines)


def write_feed(notices: Sequence[Notice], out: Path, *, written_at: str) -> None:
    entries = [(notice, _identifier(notice), quote(notice.page.folder)) for notice in notices]
    updated = max((notice.raised_at for notice in notices), default=written_at)
    write_atomically(out / FEED, fill(FEED, entries=entries, updated=updated, id=_digest(str(out.resolve()))))


def _harmless(title: str) -> str:
    return _ADDRESS.sub(lambda sign: "∶" if sign[0] == ":" else "․", printable(title).translate(_LOOK_ALIKES))


def _identifier(notice: Notice) -> str:
    return _digest(f"{notice.page.site.key} {notice.page.page_id} {notice.rev_id or notice.raised_at}")


def _digest(text: str) -> str:
    return uuid.uuid5(uuid.NAMESPACE_URL, text).urn
