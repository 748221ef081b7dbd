"""The command that works through the standing findings."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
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
    from harris.records.review import ReviewItem
    from harris.review.queue import Review

_MOST_TO_REPAIR = 10  # that are listed after a sitting
_LARGEST_ID = 2**63 - 1


def review(
    titles: Annotated[
        list[str] | None, typer.Argument(metavar="[TITLE]...", help="Only these pages; by default all.")
    ] = None,
    scan: Annotated[Path | None, typer.Option(metavar="DIR", help="Review this scan, and not the store.")] = None,
    fine: Annotated[list[int] | None, typer.Option(metavar="REVID", help="Dismiss this finding. Repeatable.")] = None,
    damage: Annotated[list[int] | None, typer.Option(metavar="REVID", help="Confirm it as damage. Repeatable.")] = None,
    clear: Annotated[list[int] | None, typer.Option(metavar="REVID", help="Remove its mark. Repeatable.")] = None,
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all marks as a labels file for evaluate and train.")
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
    harris review --fine 123456
    """
    from harris.review.labels import check_labels_path

    asked: dict[int, Mark | None] = {}
    with options.usage():
        for rev_ids, mark in ((fine, "fine"), (damage, "damage"), (clear, None)):
            for rev_id in rev_ids or []:
                if not 0 < rev_id <= _LARGEST_ID:
                    raise InputError(f"there is no revision {rev_id}. Give the id that a report shows.")
                if asked.setdefault(rev_id, mark) != mark:  # type: ignore[arg-type]
                    raise InputError(f"revision {rev_id} is given to two of --fine, --damage and --clear. Keep one.")
        if scan and (model or (out and out.resolve() != scan.resolve())):
            raise InputError("a scan has its own model and folder. With --scan, leave out --model and --out.")
        if labels:
            check_labels_path(labels)
    source = (
        f" --scan {shlex.quote(str(scan))}"
        if scan
        else f" --store {shlex.quote(str(store))}" * (store != defaults.STORE)
    )
    with _open_review(titles or [], scan, store, wiki=wiki, out=out, model=model) as opened:
        if asked:
            _mark(opened, asked)
        elif not labels:
            _go_through(opened, source)
        if labels:
            _write_labels(opened, labels, source)
        try:
            if asked or opened.marks.all():  # An earlier sitting may have been killed before it got here.
                opened.update_reports()
        except HarrisError as error:
            raise HarrisError(f"the marks are saved, but the reports are not up to date: {error}") from None


@contextmanager
def _open_review(
    titles: Sequence[str], scan: Path | None, store: Path, *, wiki: str | None, out: Path | None, model: Path | None
) -> Iterator["Review"]:
    from harris.pipeline.stored import check_scan_folder, check_store_exists
    from harris.store import Store
    from harris.store.database import Database
    from harris.store.marks import SCAN_MARKS_FILE

    if scan:
        from harris.review.of_scan import ScanReview

        check_scan_folder(scan)
        with closing(Database(scan / SCAN_MARKS_FILE, create=True)) as marks:
            yield ScanReview(scan, marks, TERMINAL, titles, wiki=wiki)
    else:
        from harris.review.of_store import StoreReview

        check_store_exists(store)
        with Store(store) as opened:
            yield StoreReview(opened, TERMINAL, titles, wiki=wiki, out=out, model=model)


def _mark(opened: "Review", asked: "dict[int, Mark | None]") -> None:
    """Every id is looked up first, so that one slip changes nothing."""
    for (rev_id, mark), edits in zip(asked.items(), [opened.choose(rev_id) for rev_id in asked], strict=True):
        if mark:
            opened.marks.save(edits.site, edits.rev_ids, mark)
            others = len(edits.rev_ids) - 1
            done = f"marked revision {rev_id} as {mark}" + f", with {counted(others, 'other edit')} of its finding" * (
                others > 0
            )
            done += "" if edits.is_finding else ", though it is in no standing finding"
        elif opened.marks.clear(edits.site, edits.rev_ids):
            done = f"cleared the mark on revision {rev_id}"
        else:
            done = f"revision {rev_id} had no mark"
        say(f"{edits.title}: {done}.")


def _go_through(opened: "Review", source: str) -> None:
    items = opened.items()
    queue = opened.by_mark(items)[None]
    if queue and sys.stdin.isatty() and sys.stdout.isatty():
        from flows.review.sitting import Sitting

        Sitting(queue, opened.marks).run()
    elif queue:
        for item in queue:
            _print_item(item, item.diff_url)
        say(f"To mark one: harris review{source} --fine REVID, or --damage REVID. In a terminal, one key does it.")

    groups = opened.by_mark(items)
    if groups["damage"]:
        say("Marked as damage, and still to be repaired on the wiki when Harris last looked:")
        for item in groups["damage"][:_MOST_TO_REPAIR]:
            say(f"  {item.rev_id}  {item.title}")
            if url := item.undo_url or item.diff_url:
                say(f"    {url}")
        if (more := len(groups["damage"]) - _MOST_TO_REPAIR) > 0:
            say(f"  … and {more:,} more, which the reports list.")
        if any(item.later_edits for item in groups["damage"]):
            say("If later edits keep the wiki from undoing one, mend the page by hand.")
    if items:
        waiting = f"{counted(len(groups[None]), 'finding')} to review" if groups[None] else "Nothing is left to review"
        say(f"{waiting}; {len(groups['damage']):,} marked as damage, {len(groups['fine']):,} as fine.")
    else:
        say(f"Nothing to review: no finding stands in {opened.place}. Harris cannot see a plausible false fact.")


def _print_item(item: "ReviewItem", url: str | None) -> None:
    say(f"{item.rev_id}  {item.confidence}  {item.timestamp[:10]}  {item.title}")
    for line in filter(None, (item.what, item.reason, url)):
        say(f"    {line}")


def _write_labels(opened: "Review", path: Path, source: str) -> None:
    from harris.review.labels import write_labels

    if not (marks := opened.marks.all()):
        raise HarrisError(f"there are no marks to write yet. Give some with: harris review{source}")
    write_labels(path, marks)
    bad = sum(edit.mark == "damage" for edit in marks)
    say(f"Wrote {counted(len(marks), 'label')} to {path}: {bad:,} bad and {len(marks) - bad:,} good edits.")
    say(f"To fit the score to this wiki: harris train{source} --labels {shlex.quote(str(path))} --with-reverts")
