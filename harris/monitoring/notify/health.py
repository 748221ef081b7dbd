"""One message when a trouble lasts, and one when it is over.

The count is kept outside the store, since a store that cannot be written is one of the troubles.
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
from harris.monitoring.notify.receivers import Receiver
from harris.records.clock import now
from harris.report.alert_messages import format_minute, neutralise
from harris.text.plaintext import counted, printable

FAILURES_IN_A_ROW = 3

_FILE_BYTES = 8192  # taken beforehand and written over in place, which a full disk allows
_MOST_NAMED = 5
_WHOLE = ""  # the subject of a check that failed altogether, whatever the cause


@dataclass
class _Trouble:
    since: str
    cause: str = ""
    checks: int = 0
    told: list[str] = field(default_factory=list)  # receivers that have heard of it
    is_over: bool = False
    relieved: list[str] = field(default_factory=list)  # and that it is over


class HealthNotifier:
    def __init__(self, path: Path, watchlist: str, receivers: Sequence[Receiver]) -> None:
        spare = f"harris-{hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]}.health"
        self._paths, self._watchlist, self._receivers = [path], watchlist, receivers
        with suppress(OSError):
            self._paths.append(Path(tempfile.gettempdir(), spare))

    def record(self, failures: FailureLog) -> None:
        """Counts one check, and sends what is due. A message that fails is added to the failures."""
        if not self._receivers:
            return
        troubles = self._counted(self._read(), failures.all)
        if not self._write(troubles):  # with no way to count, too many messages are better than none
            for trouble in troubles.values():
                trouble.checks = max(trouble.checks, FAILURES_IN_A_ROW)
        lasting = {subject: one for subject, one in troubles.items() if one.checks >= FAILURES_IN_A_ROW}
        for receiver in self._receivers:
            theirs = {subject: one for subject, one in lasting.items() if subject != failure_subject(receiver)}
            if cause := self._tell(receiver, theirs):
                words = f"a message about failed checks could not be sent to {receiver.name}: {cause}."
                failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), words))
            self._write(troubles)
        for subject, trouble in lasting.items():
            waiting = [
                one for one in self._receivers if one.id not in trouble.relieved and subject != failure_subject(one)
            ]
            if trouble.is_over and not waiting:
                del troubles[subject]
        self._write(troubles)

    def _counted(self, troubles: dict[str, _Trouble], failures: Sequence[CheckFailure]) -> dict[str, _Trouble]:
        present: dict[str, CheckFailure] = {}
        for failure in failures:
            if failure.reach != FailureScope.ASIDE:
                present.setdefault(_WHOLE if failure.reach == FailureScope.WHOLE else failure.subject, failure)
        for subject, trouble in list(troubles.items()):
            # While its wiki is down, nothing can be known of a page's own trouble.
            if not any(other == _WHOLE or is_within(subject, other) for other in present):
                trouble.is_over = True
                if trouble.checks < FAILURES_IN_A_ROW:
                    del troubles[subject]
        for subject, failure in present.items():
            if subject not in troubles or troubles[subject].relieved:
                troubles[subject] = _Trouble(now())
            trouble = troubles[subject]
            trouble.checks, trouble.is_over, trouble.cause = trouble.checks + 1, False, _harmless(failure)
        return troubles

    def _tell(self, receiver: Receiver, lasting: dict[str, _Trouble]) -> str | None:
        begun = {subject: one for subject, one in lasting.items() if not one.is_over and receiver.id not in one.told}
        ended = {subject: one for subject, one in lasting.items() if one.is_over and receiver.id not in one.relieved}
        if ended:
            remains = any(not one.is_over for one in lasting.values())
            if cause := receiver.send(*self._recovery(ended, receiver, remains), urgent=False):
                return cause
            for trouble in ended.values():
                trouble.relieved.append(receiver.id)
        if begun:
            if cause := receiver.send(*self._warning(begun), urgent=True):
                return cause
            for trouble in begun.values():
                trouble.told.append(receiver.id)
        return None

    def _warning(self, troubles: dict[str, _Trouble]) -> tuple[str, str]:
        worst = troubles.get(_WHOLE) or max(troubles.values(), key=lambda trouble: trouble.checks)
        how, cost = (
            ("failed", "No article is being watched")
            if _WHOLE in troubles
            else ("partly failed", "The rest is watched")
        )
        head = f"The last {worst.checks} checks of {self._watchlist} have {how}, since {format_minute(worst.since)}."
        tail = f"{cost}. The monitor keeps trying, and will write once more when this is over."
        return f"Harris: checks of {self._watchlist} are failing", "\n\n".join(
            [head, *_causes(list(troubles.values())), tail]
        )

    def _recovery(self, troubles: dict[str, _Trouble], receiver: Receiver, remains: bool) -> tuple[str, str]:
        worst = max(troubles.values(), key=lambda trouble: trouble.checks)
        head = (
            f"The monitor of {self._watchlist} has recovered from a trouble that began at {format_minute(worst.since)} "
            f"and lasted {counted(worst.checks, 'check')}."
        )
        state = "Another trouble remains; the index names it." if remains else "It is working again."
        caught_up = " Edits made meanwhile have been judged." * (_WHOLE in troubles)
        # With the network down, the warning itself did not get through.
        unheard = [one for one in troubles.values() if receiver.id not in one.told]
        causes = ["The cause was:", *_causes(unheard)] if unheard else []
        return f"Harris: checks of {self._watchlist} have recovered", "\n\n".join(
            [f"{head} {state}{caught_up}", *causes]
        )

    def _read(self) -> dict[str, _Trouble]:
        newest, troubles = -1, {}
        for path in self._paths:
            with suppress(OSError, ValueError, TypeError, AttributeError), open(path, "rb", opener=_privately) as file:
                written, saved = json.load(file)
                if written > newest:
                    newest, troubles = written, {subject: _Trouble(**one) for subject, one in saved.items()}
        return troubles

    def _write(self, troubles: dict[str, _Trouble]) -> bool:
        content = json.dumps([time.time_ns(), {subject: asdict(one) for subject, one in troubles.items()}]).encode()
        for at, path in enumerate(self._paths):
            with suppress(OSError):
                with open(_privately(path, os.O_RDWR | os.O_CREAT), "wb") as file:
                    file.write(content.ljust(max(_FILE_BYTES, os.fstat(file.fileno()).st_size)))
                for spare in self._paths[at + 1 :]:
                    with suppress(OSError):
                        spare.unlink(missing_ok=True)
                return True
        return False


def _privately(path: str | Path, flags: int) -> int:
    """The spare file is in a folder that other users can write to."""
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0), 0o600)


def _harmless(failure: CheckFailure) -> str:
    cause = re.sub("“.*”", lambda quoted: neutralise(quoted[0]), printable(failure.cause))
    return f"{neutralise(failure.title)}: {cause}" if failure.title else cause


def _causes(troubles: Sequence[_Trouble]) -> list[str]:
    causes = [trouble.cause for trouble in troubles]
    return causes[:_MOST_NAMED] + [f"And {len(causes) - _MOST_NAMED:,} more, in the index."] * (
        len(causes) > _MOST_NAMED
    )
