"""Alerts in words: for the terminal, in one message for a burst of them, and in the Atom feed."""

import re
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import quote

from harris.files import write_atomically
from harris.records.overview import DELETION, LOSSES, MOVE, NEW_PAGE, UNDONE, AlertNotice
from harris.report.templating import render_template
from harris.text.plaintext import counted, printable

FEED = "alerts.atom"
SAMPLE = (
    "Harris: a test",
    "This is a test of Harris's notifications, and nothing has happened. An alert begins like this:\n\n"
    "Example (en․wikipedia․org): The section “History” was removed: 412 words and 9 references. Still live.\n\n"
    "The edit's time follows, and links to its diff, to undo it, and to the report.",
)

# Chat services read these as mentions or markup and share no way to escape them, so look-alikes stand in.
_LOOK_ALIKES = str.maketrans("@<>*_~`[]|#&\\", "＠‹›∗ˍ∼ˋ［］∣＃＆＼")
_ADDRESS = re.compile(r"(?<=\w):(?=//)|(?<=\w)\.(?=[^\W\d]{2})")
_ROOM_FOR_THE_REST = 60
_LONGEST_QUOTATION = 300
_STATES = {True: " Still live.", False: " No longer live: it has been undone.", None: ""}


def notice_lines(notice: AlertNotice, reports_url: str | None, clean: Callable[[str], str] = printable) -> list[str]:
    """A notice as lines: a sentence, then the time and the links. `clean` is applied to editors' text."""
    article = f"{clean(notice.title)} ({notice.site})"
    reason = clean(re.sub("(?<=“).*(?=”)", lambda quoted: _shortened(quoted[0]), notice.reason, flags=re.DOTALL))
    report = {"Report": reports_url and f"{reports_url.rstrip('/')}/{quote(notice.folder)}/index.html"}
    is_edit = notice.kind not in (MOVE, DELETION, NEW_PAGE)
    if notice.kind == UNDONE:
        words = f"{article}: What was reported at {format_minute(notice.raised_at)} has been undone ({reason})."
        details = report
    elif notice.kind == LOSSES:
        words, details = f"{article}: {reason}.", {"Diff": notice.diff_url, **report}
    else:
        words = f"{article}: {reason}.{'' if notice.live and not is_edit else _STATES[notice.live]}"
        when = (
            {"Edited": format_minute(notice.edited_at)}
            if notice.edited_at
            else {"Seen": format_minute(notice.raised_at)}
        )
        details = {**when, "Diff" if is_edit else "Log": notice.diff_url, "Undo": notice.undo_url, **report}
    return [words, *(f"{label}: {value}" for label, value in details.items() if value)]


def build_message(notices: Sequence[AlertNotice], longest: int, reports_url: str) -> tuple[str, str]:
    """The subject and body of one message for several notices, with a body of about `longest` characters at most."""
    ordered = sorted(notices, key=lambda notice: (notice.kind == LOSSES, not notice.is_alert, not notice.live))
    whole = [notice_lines(notice, reports_url, neutralise) for notice in ordered]
    # Naming every article matters more than giving every link.
    blocks = [
        f"{lines[0]}\n{notice.diff_url}" if notice.is_alert and notice.diff_url else lines[0]
        for notice, lines in zip(ordered, whole, strict=True)
    ]
    room = longest - sum(len(block) + 2 for block in blocks)
    for at, lines in enumerate(whole):
        room -= len("\n".join(lines)) - len(blocks[at])
        if room < 0:
            break
        blocks[at] = "\n".join(lines)
    kept = len(blocks)
    while kept > 1 and sum(len(block) + 2 for block in blocks[:kept]) > longest - _ROOM_FOR_THE_REST * (
        kept < len(blocks)
    ):
        kept -= 1
    rest = [f"And {len(blocks) - kept:,} more, in {FEED} and the reports."] * (kept < len(blocks))
    return _subject(ordered), "\n\n".join(blocks[:kept] + rest)


def write_feed(notices: Sequence[AlertNotice], out: Path, *, written_at: str) -> None:
    """Write the notices as an Atom feed in the reports folder."""
    entries = [(notice, "\n".join(notice_lines(notice, None)), quote(notice.folder)) for notice in notices]
    updated = max((notice.undone_at or notice.raised_at for notice in notices), default=written_at)
    identifier = uuid.uuid5(uuid.NAMESPACE_URL, str(out.resolve())).urn
    write_atomically(out / FEED, render_template(f"templates/{FEED}", entries=entries, updated=updated, id=identifier))


def neutralise(text: str) -> str:
    """Editors' text with look-alikes for every sign that a chat would read as a mention, markup or a link."""
    return _ADDRESS.sub(lambda sign: "∶" if sign[0] == ":" else "․", printable(text).translate(_LOOK_ALIKES))


def format_minute(timestamp: str) -> str:
    """A timestamp as a reader sees it in a message, such as “2026-12-20 11:52 UTC”."""
    return f"{timestamp[:10]} {timestamp[11:16]} UTC"


def _subject(notices: Sequence[AlertNotice]) -> str:
    """The subject line, which is named after the first notice and so after the most pressing kind."""
    first = notices[0]
    alike = [notice for notice in notices if (notice.is_alert if first.is_alert else notice.kind == first.kind)]
    title = neutralise(first.title)[:100]
    if first.is_alert:
        return f"Harris: {title if len(alike) == 1 else counted(len(alike), 'alert')}"
    what = "damage undone" if first.kind == UNDONE else "older losses"
    return f"Harris: {what} in {title if len(alike) == 1 else counted(len({one.folder for one in alike}), 'article')}"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTATION else f"{text[:_LONGEST_QUOTATION]}…"
