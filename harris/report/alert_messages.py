"""Alerts in words: for the terminal, in messages that fit each receiver, and in the Atom feed."""

import re
import uuid
from bisect import bisect_left
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from harris.files import write_atomically
from harris.records.overview import DELETION, LOSSES, MOVE, NEW_PAGE, UNDONE, AlertNotice
from harris.report.templating import render_template
from harris.report.wording import shortened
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
_SHORTEST_SENTENCE = 30  # With less room than this, a link gives way to the words.
_LONGEST_QUOTATION = 300
_STATES = {True: " Still live.", False: " No longer live: it has been undone.", None: ""}


class Message(NamedTuple):
    """A notification's subject and body, as plain text."""

    subject: str
    body: str


Fits = Callable[[Message], bool]  # whether a message is within a receiver's limits


def notice_lines(notice: AlertNotice, reports_url: str | None, clean: Callable[[str], str] = printable) -> list[str]:
    """Format an alert as lines of text: a sentence, then the time and links. `clean` is applied to editors' text."""
    article = f"{clean(notice.title)} ({notice.site})"
    reason = clean(
        re.sub("(?<=“).*(?=”)", lambda quoted: shortened(quoted[0], _LONGEST_QUOTATION), notice.reason, flags=re.DOTALL)
    )
    report = {"Report": reports_url and f"{reports_url.rstrip('/')}/{quote(notice.folder)}/index.html"}
    is_edit = notice.kind not in (MOVE, DELETION, NEW_PAGE)
    if notice.kind == UNDONE:
        words = f"{article}: What was reported at {format_minute(notice.raised_at)} has been undone"
        words, details = (f"{words}: {notice.how_undone}", {}) if notice.how_undone else (words, report)
        words += f" ({reason})."
    elif notice.kind == LOSSES:
        words, details = f"{article}: {reason}.", {"Diff": notice.diff_url, **report}
    else:
        state = f" No longer live: {notice.how_undone}." if notice.how_undone else _STATES[notice.live]
        words = f"{article}: {reason}.{'' if notice.live and not is_edit else state}"
        when = (
            {"Edited": format_minute(notice.edited_at)}
            if notice.edited_at
            else {"Seen": format_minute(notice.raised_at)}
        )
        details = {**when, "Diff" if is_edit else "Log": notice.diff_url, "Undo": notice.undo_url, **report}
    return [words, *(f"{label}: {value}" for label, value in details.items() if value)]


def by_urgency(notice: AlertNotice) -> tuple[bool, ...]:
    """The sort key for alerts in a message, which puts first those whose damage is still on the page."""
    return notice.kind == LOSSES, not notice.is_alert, not notice.live


def build_message(
    notices: Sequence[AlertNotice], fits: Fits, reports_url: str, *, count_the_rest: bool = False
) -> tuple[Message, int]:
    """Build one notification from as many of the alerts as fit, at least one. Returns it, and how many it covers.

    Naming every article matters more than giving every link, so links give way first. With `count_the_rest`, the
    message ends with the number of notices that it leaves out.
    """
    whole = [notice_lines(notice, reports_url, neutralise) for notice in notices]
    brief = [
        f"{lines[0]}\n{notice.diff_url}" if notice.is_alert and notice.diff_url else lines[0]
        for notice, lines in zip(notices, whole, strict=True)
    ]

    def message(named: int, in_full: int = 0) -> Message:
        blocks = [*map("\n".join, whole[:in_full]), *brief[in_full:named]]
        if count_the_rest and named < len(notices):
            blocks.append(f"And {len(notices) - named:,} more, in {FEED} and the reports.")
        return Message(_subject(notices if count_the_rest else notices[:named]), "\n\n".join(blocks))

    named = _most(len(notices), lambda count: fits(message(count)))
    if not named and count_the_rest and len(notices) > 1:
        return Message("Harris", f"And {len(notices):,} more, in {FEED} and the reports."), len(notices)
    named = max(named, 1)
    built = message(named, _most(named, lambda count: fits(message(named, count))))
    return built, len(notices) if count_the_rest else named


def plain_message(notice: AlertNotice) -> Message:
    """A message about a notice with none of the editors' text, for a service that has refused the usual one."""
    what = "An alert" if notice.is_alert else "A notice"
    sentence = f"{what} of the kind “{notice.kind}” on {notice.site}. This service refused its words; see {FEED}."
    return Message("Harris", "\n".join(filter(None, [sentence, notice.diff_url])))


def cut_to_fit(message: Message, fits: Fits) -> Message:
    """Shorten a message until `fits` accepts it. The subject is cut first, then the first line, and links last."""
    if fits(message):
        return message
    first, *others = message.body.split("\n")
    links = "".join(f"\n{line}" for line in others if re.fullmatch(r"https?://\S+", line))
    text, kept = (
        (first, links) if fits(Message("Harris", first[:_SHORTEST_SENTENCE] + links)) and links else (message.body, "")
    )
    length = _most(len(text), lambda count: fits(Message("Harris", shortened(text, count) + kept)))
    return Message("Harris", shortened(text, max(length, 1)) + kept)


def write_feed(notices: Sequence[AlertNotice], out: Path, *, written_at: str) -> None:
    """Write the notices as an Atom feed in the reports folder."""
    entries = [(notice, "\n".join(notice_lines(notice, None)), quote(notice.folder)) for notice in notices]
    updated = max((notice.undone_at or notice.raised_at for notice in notices), default=written_at)
    identifier = uuid.uuid5(uuid.NAMESPACE_URL, str(out.resolve())).urn
    write_atomically(out / FEED, render_template(f"templates/{FEED}", entries=entries, updated=updated, id=identifier))


def neutralise(text: str) -> str:
    """Replace with look-alikes the signs in editors' text that a chat would read as a mention, markup or a link."""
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


def _most(limit: int, is_allowed: Callable[[int], bool]) -> int:
    """The greatest count up to the limit that is allowed, or 0, where more is never easier."""
    if is_allowed(limit):
        return limit
    return bisect_left(range(1, limit), True, key=lambda count: not is_allowed(count))
