"""The command that works through the standing findings."""

import getpass
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.terminal import TERMINAL, say
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults
from harris.text.plaintext import counted

if TYPE_CHECKING:
    from harris.records.history import Mark
    from harris.records.queue import QueueFilter
    from harris.review.queue import Review

_LARGEST_ID = 2**63 - 1


def review(
    titles: Annotated[
        list[str] | None, typer.Argument(metavar="[TITLE]...", help="Only these pages; by default all.")
    ] = None,
    scan: options.ScanFolder = None,
    fine: Annotated[list[int] | None, typer.Option(metavar="REVID", help="Dismiss this finding. Repeatable.")] = None,
    damage: Annotated[list[int] | None, typer.Option(metavar="REVID", help="Confirm it as damage. Repeatable.")] = None,
    clear: Annotated[
        list[int] | None, typer.Option(metavar="REVID", help="Restore it, by removing its marks. Repeatable.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who is marking.  [default: your login name]")] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", show_default=False, help="Keep this with the marks.")] = "",
    dismissed: Annotated[bool, typer.Option("--dismissed", help="List the dismissed findings.")] = False,
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all marks as a labels file for evaluate and train.")
    ] = None,
    add_labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bring in the marks of a labels file, or of another store.")
    ] = None,
    wiki: Annotated[str | None, typer.Option(metavar="SITE", help="Only this wiki, if there are several.")] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score with this model, and not each report's own.")
    ] = None,
    store: options.StoreFile = defaults.STORE,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A reports folder to update, besides those the store knows.")
    ] = None,
) -> None:
    """Mark standing findings as damage or as fine.

    \b
    In a terminal it shows them one by one, the likeliest first; elsewhere it lists them.
    harris review --scan reports/scan
    harris review --fine 123456 --note "a quotation"
    """
    from harris.review.labels import check_labels_path
    from harris.review.queue import checked_signature, open_review

    with options.usage():
        asked = _asked_marks({"fine": fine, "damage": damage, None: clear})
        by, note = checked_signature(login_name() if by is None else by, note)
        scan = options.one_source(scan, store)
        if scan and (model or (out and out.resolve() != scan.resolve())):
            raise InputError("a scan has its own model and folder. With --scan, leave out --model and --out.")
        if labels:
            check_labels_path(labels)
    option, path = ("--scan", scan) if scan else ("--store", store)
    source = f" {option} {shlex.quote(str(path))}" * (path != defaults.STORE)
    with open_review(store, scan, TERMINAL, out=out, model=model) as opened:
        from flows.review import listing

        opened.refresh()
        if warning := opened.scan and opened.scan.warning():
            say(warning)
        chosen = opened.select(titles or [], wiki)
        if add_labels:
            _add_labels(opened, add_labels, chosen, by, note)
        if asked:
            _mark(opened, asked, chosen, by, note)
        if dismissed:
            listing.list_dismissed(opened, chosen, source)
        elif not (asked or labels or add_labels):
            _go_through(opened, chosen, source, by, note)
        if labels:
            _write_labels(opened, labels, source)
        try:
            if asked or opened.store.marks.all():  # An earlier sitting may have been killed before it got here.
                opened.update_reports()
        except HarrisError as error:
            raise HarrisError(f"the marks are saved, but the reports are not up to date: {error}") from None


def _asked_marks(given: "dict[Mark | None, list[int] | None]") -> "dict[int, Mark | None]":
    asked: dict[int, Mark | None] = {}
    for mark, rev_ids in given.items():
        for rev_id in rev_ids or []:
            if not 0 < rev_id <= _LARGEST_ID:
                raise InputError(f"there is no revision {rev_id}. Give the id that a report shows.")
            if asked.setdefault(rev_id, mark) != mark:
                raise InputError(f"revision {rev_id} is given to two of --fine, --damage and --clear. Keep one.")
    return asked


def login_name() -> str:
    """The name that a reviewer's marks carry unless they give another. It is empty if the system has none."""
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return getpass.getuser()
    return ""


def _mark(opened: "Review", asked: "dict[int, Mark | None]", among: "QueueFilter", by: str, note: str) -> None:
    """Every id is looked up first, so that one slip changes nothing."""
    from flows.review.listing import describe_marking

    chosen = {rev_id: opened.choose(rev_id, among) for rev_id in asked}
    had_mark = {rev_id for rev_id, edits in chosen.items() if opened.store.marks.of_edits(edits.site, edits.rev_ids)}
    opened.save([(chosen[rev_id], mark) for rev_id, mark in asked.items()], by=by, note=note)
    for rev_id, mark in asked.items():
        for line in describe_marking(opened, rev_id, chosen[rev_id], mark, had_mark=rev_id in had_mark):
            say(line)


def _go_through(opened: "Review", chosen: "QueueFilter", source: str, by: str, note: str) -> None:
    from flows.review import listing

    waiting = [entry.item for entry in opened.queue.find(chosen._replace(state="standing", mark="none"))]
    if waiting and sys.stdin.isatty() and sys.stdout.isatty() and not opened.store.database.is_read_only:
        from flows.review.sitting import Sitting

        Sitting(waiting, opened.store.marks, by=by, note=note).run()
    elif waiting:
        listing.list_waiting(waiting, source)
    listing.sum_up(opened, chosen, source)


def _add_labels(opened: "Review", path: Path, chosen: "QueueFilter", by: str, note: str) -> None:
    from harris.review.labels import read_marks

    marks = read_marks(path, [chosen.site] if chosen.site else opened.store.wiki_pages.sites(), by=by, note=note)
    added = opened.add_marks(marks)
    known = f"; it had {len(marks) - added:,} already" if added < len(marks) else ""
    say(f"Added {counted(added, 'mark')} to {opened.place}{known}.")
    if outside := sum(not opened.queue.with_edit(mark.rev_id, mark.site) for mark in marks):
        say(f"{outside:,} of its {len(marks):,} are on edits that are not in the queue. They are kept as labels.")


def _write_labels(opened: "Review", path: Path, source: str) -> None:
    from harris.review.labels import write_labels

    if not (marks := opened.store.marks.all()):
        raise HarrisError(f"there are no marks to write yet. Give some with: harris review{source}")
    write_labels(path, marks)
    bad = sum(edit.mark == "damage" for edit in marks)
    say(f"Wrote {counted(len(marks), 'label')} to {path}: {bad:,} bad and {len(marks) - bad:,} good edits.")
    say(f"To fit the score to this wiki: harris train{source} --labels {shlex.quote(str(path))} --with-reverts")
