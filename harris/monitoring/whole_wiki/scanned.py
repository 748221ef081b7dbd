"""Joins a whole wiki's monitor to a scan of that wiki."""

import os
import shlex
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from harris.errors import HarrisError, InputError
from harris.monitoring.config import MonitorConfig
from harris.monitoring.context import CheckContext
from harris.pipeline.stored import read_scan_dataset
from harris.records.clock import shifted
from harris.records.queue import ScannedWiki
from harris.scan.storage.live_wiki import LiveWiki
from harris.wiki.address import parse_wiki

# A dump is written page by page while people edit, so it can lack changes that are older than its last edit.
_DUMP_DURATION = timedelta(days=2)


def dump_complete_until(context: CheckContext, scanned: ScannedWiki) -> str:
    """The time up to which a scan can be trusted to have every change."""
    live = context.config.scan and LiveWiki.read(context.config.scan)
    margin = shifted(scanned.ends_at, -_DUMP_DURATION)
    return min(margin, live.complete_until or margin) if live else margin


def address_of_scanned_wiki(folder: Path) -> str:
    """The address of the wiki that was scanned into a folder, as `--wiki` takes it. Raises if that is not clear."""
    from harris.scan.folder import ScanFolder

    with ScanFolder(folder) as scan:
        if live := LiveWiki.read(folder):
            return live.api_url
        sites = list(scan.store.wiki_pages.scanned_wikis())
        urls = scan.store.database.run("SELECT index_url FROM sites WHERE key = ?", sites[0]) if len(sites) == 1 else []
    if not (urls and urls[0][0]):
        raise InputError(f"the scan in {folder} does not say which wiki to watch. Name it with --wiki.")
    return str(urls[0][0]).removesuffix("index.php") + "api.php"


def scan_beside(config: MonitorConfig) -> Path | None:
    """The folder of a scan of the monitor's wiki that lies beside its store or its reports, if there is one."""
    site, places = config.settings.wiki.key, {Path.cwd(), config.out.parent, config.store.parent}
    for folder in sorted({work.parent for place in places for work in place.glob("*/.scan")}):
        with suppress(HarrisError, OSError, ValueError):
            live = LiveWiki.read(folder)
            if (live and parse_wiki(live.api_url).key == site) or len(
                read_scan_dataset(folder, "pages", ["wiki"], wiki=[site])
            ):
                return folder
    return None


def how_to_join(config: MonitorConfig, folder: Path, *, has_marks: bool) -> str:
    """Tell someone who runs a monitor beside a scan of the same wiki how to give them one queue."""
    scan = shlex.quote(os.path.relpath(folder) if folder.is_relative_to(Path.cwd()) else str(folder))
    words = (
        f"{scan} holds a scan of this wiki, with a queue and marks of its own. To share them, and to catch up from the "
        f"end of its dump, add --scan {scan} to this command."
    )
    if has_marks:
        store = shlex.quote(os.path.relpath(config.store))
        words += f" To bring this monitor's marks along, run `harris review --scan {scan} --add-labels {store}`."
    return words
