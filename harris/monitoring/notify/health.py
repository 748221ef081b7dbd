"""Health messages: one when checks keep failing, and one when they recover.

The count is kept outside the store, since a store that cannot be written is one of the problems.
"""

import hashlib
import json
import os
import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, is_within
from harris.monitoring.notify.dispatcher import failure_subject
from harris.monitoring.notify.receivers import Receiver, SendFailure
from harris.records.clock import now
from harris.report.alert_messages import Message, format_minute, neutralise
from harris.text.plaintext import counted, printable

FAILURES_IN_A_ROW = 3

_FILE_BYTES = 8192  # The file is padded to this and written over in place, which a full disk allows.
_MOST_NAMED = 5
_WHOLE_CHECK = ""  # the subject of a check that failed altogether, whatever the cause


@dataclass
class _Problem:
    """A failure that has come back in consecutive checks. Its fields are the keys of the saved JSON."""

    since: str
    cause: str = ""
    checks: int = 0
    told: list[str] = field(default_factory=list)  # the ids of the receivers that were warned
    is_over: bool = False
    relieved: list[str] = field(default_factory=list)  # the ids of those that were sent the recovery


class HealthNotifier:
    """Notifies the user when the monitor's checks keep failing, and when they recover. It counts them in a file."""

    def __init__(self, path: Path, watchlist: str, receivers: Sequence[Receiver]) -> None:
        spare = f"harris-{hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]}.health"
        self._paths, self._watchlist, self._receivers = [path], watchlist, receivers
        with suppress(OSError):
            self._paths.append(Path(tempfile.gettempdir(), spare))

    def record(self, failures: FailureLog) -> None:
        """Record one check's failures, and send any warning or recovery that is due. A failure to send joins them."""
        if not self._receivers:
            return
        problems = self._count_check(self._read(), failures.all)
        if not self._write(problems):  # with no way to count, too many messages are better than none
            for problem in problems.values():
                problem.checks = max(problem.checks, FAILURES_IN_A_ROW)
        lasting = {subject: one for subject, one in problems.items() if one.checks >= FAILURES_IN_A_ROW}
        for receiver in self._receivers:
            about_others = {subject: one for subject, one in lasting.items() if subject != failure_subject(receiver)}
            if cause := self._notify(receiver, about_others):
                words = f"a message about failed checks could not be sent to {receiver.name}: {cause}."
                failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), words))
            self._write(problems)
        for subject, problem in lasting.items():
            waiting = [
                one for one in self._receivers if one.id not in problem.relieved and subject != failure_subject(one)
            ]
            if problem.is_over and not waiting:
                del problems[subject]
        self._write(problems)

    def _count_check(self, problems: dict[str, _Problem], failures: Sequence[CheckFailure]) -> dict[str, _Problem]:
        present: dict[str, CheckFailure] = {}
        for failure in failures:
            if failure.scope != FailureScope.ASIDE:
                present.setdefault(_WHOLE_CHECK if failure.scope == FailureScope.WHOLE else failure.subject, failure)
        for subject, problem in list(problems.items()):
            # While its wiki is down, nothing can be known of a page's own problem.
            if not any(other == _WHOLE_CHECK or is_within(subject, other) for other in present):
                problem.is_over = True
                if problem.checks < FAILURES_IN_A_ROW:
                    del problems[subject]
        for subject, failure in present.items():
            if subject not in problems or problems[subject].relieved:
                problems[subject] = _Problem(now())
            problem = problems[subject]
            problem.checks, problem.is_over, problem.cause = problem.checks + 1, False, _neutralised_cause(failure)
        return problems

    def _notify(self, receiver: Receiver, lasting: dict[str, _Problem]) -> SendFailure | None:
        begun = {subject: one for subject, one in lasting.items() if not one.is_over and receiver.id not in one.told}
        ended = {subject: one for subject, one in lasting.items() if one.is_over and receiver.id not in one.relieved}
        failure = None
        if ended:
            remains = any(not one.is_over for one in lasting.values())
            message = self._recovery(ended, receiver, remains)
            plain = Message("Harris", "The monitor's checks have recovered.")
            if not (failure := receiver.send(*message, urgent=False, plain=plain)):
                for problem in ended.values():
                    problem.relieved.append(receiver.id)
        if begun and (not failure or failure.is_about_message):
            plain = Message("Harris", "The monitor's checks are failing. Its log and its index say why.")
            if warning_failure := receiver.send(*self._warning(begun, receiver), urgent=True, plain=plain):
                return warning_failure
            for problem in begun.values():
                problem.told.append(receiver.id)
        return failure

    def _warning(self, problems: dict[str, _Problem], receiver: Receiver) -> Message:
        worst = problems.get(_WHOLE_CHECK) or max(problems.values(), key=lambda problem: problem.checks)
        how, cost = (
            ("failed", "No article is being watched")
            if _WHOLE_CHECK in problems
            else ("partly failed", "The rest is watched")
        )
        head = f"The last {worst.checks} checks of {self._watchlist} have {how}, since {format_minute(worst.since)}."
        tail = f"{cost}. The monitor keeps trying, and will write once more when this is over."
        failing, causes = f"checks of {self._watchlist} are failing", _causes(list(problems.values()))
        whole = Message(f"Harris: {failing}", "\n\n".join([head, *causes, tail]))
        # Where there is little room, it goes to the causes.
        return whole if receiver.fits(whole) else Message("Harris", f"The {failing}: {' '.join(causes)}")

    def _recovery(self, problems: dict[str, _Problem], receiver: Receiver, remains: bool) -> Message:
        worst = max(problems.values(), key=lambda problem: problem.checks)
        head = (
            f"The monitor of {self._watchlist} has recovered from a trouble that began at {format_minute(worst.since)} "
            f"and lasted {counted(worst.checks, 'check')}."
        )
        state = "Another trouble remains; the index names it." if remains else "It is working again."
        caught_up = " Edits made meanwhile have been judged." * (_WHOLE_CHECK in problems)
        # With the network down, the warning itself did not get through.
        unheard = [one for one in problems.values() if receiver.id not in one.told]
        causes = ["The cause was:", *_causes(unheard)] if unheard else []
        body = "\n\n".join([f"{head} {state}{caught_up}", *causes])
        return Message(f"Harris: checks of {self._watchlist} have recovered", body)

    def _read(self) -> dict[str, _Problem]:
        newest, problems = -1, {}
        for path in self._paths:
            with (
                suppress(OSError, ValueError, TypeError, AttributeError),
                open(path, "rb", opener=_open_privately) as file,
            ):
                written, saved = json.load(file)
                if written > newest:
                    newest, problems = written, {subject: _Problem(**one) for subject, one in saved.items()}
        return problems

    def _write(self, problems: dict[str, _Problem]) -> bool:
        content = json.dumps([time.time_ns(), {subject: asdict(one) for subject, one in problems.items()}]).encode()
        for at, path in enumerate(self._paths):
            with suppress(OSError):
                with open(_open_privately(path, os.O_RDWR | os.O_CREAT), "wb") as file:
                    file.write(content.ljust(max(_FILE_BYTES, os.fstat(file.fileno()).st_size)))
                for spare in self._paths[at + 1 :]:
                    with suppress(OSError):
                        spare.unlink(missing_ok=True)
                return True
        return False


def _open_privately(path: str | Path, flags: int) -> int:
    """Open a file for this user alone, and never through a link: the spare one is in a shared folder."""
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0), 0o600)


def _neutralised_cause(failure: CheckFailure) -> str:
    cause = re.sub("“.*”", lambda quoted: neutralise(quoted[0]), printable(failure.cause))
    return f"{neutralise(failure.title)}: {cause}" if failure.title else cause


def _causes(problems: Sequence[_Problem]) -> list[str]:
    causes = [problem.cause for problem in problems]
    return causes[:_MOST_NAMED] + [f"And {len(causes) - _MOST_NAMED:,} more, in the index."] * (
        len(causes) > _MOST_NAMED
    )
