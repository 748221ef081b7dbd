"""Works out where a whole wiki's monitor carries on from: its last check, another set of namespaces, or a scan."""

from contextlib import suppress

from filelock import FileLock, Timeout

from harris.errors import InputError
from harris.monitoring.context import CheckContext
from harris.monitoring.whole_wiki.scanned import dump_complete_until
from harris.report.alert_messages import format_minute
from harris.scan.sources import check_is_scanned_wiki
from harris.store.watchlists import parse_wiki_key
from harris.store.wiki_watches import WikiWatch, WikiWatchTables
from harris.wiki.api import Wiki


def resume_watch(context: CheckContext, wiki: Wiki) -> list[int]:
    """Begin or resume the watch on a wiki, and note what it must catch up on. Returns the namespaces to watch."""
    config, tables = context.config, WikiWatchTables(context.store.database, context.config.key)
    # Even a scan of the same dump may give new findings, which the wiki may have repaired since.
    stamp = context.store.wiki_pages.scan_stamp(wiki.site.key)
    scanned = context.store.wiki_pages.scanned_wikis()[wiki.site.key] if context.scan else None
    namespaces = set(config.namespaces) or {*wiki.about.content_namespaces, *(scanned.namespaces if scanned else ())}
    if unknown := set(config.namespaces) - {0, *(wiki.dialect.namespaces or {}).values()}:
        raise InputError(f"{wiki.site.key} has no namespace {min(unknown)}. Give another with --namespace.")
    watch = tables.watch()
    if context.scan and (not watch or watch.scan_stamp != stamp):
        check_is_scanned_wiki(context.scan, wiki)

    with context.store.database.transaction():
        watch = watch or _take_over(context, tables, namespaces) or _begin(context, wiki)
        # A namespace that is dropped is caught up on if it is ever watched again.
        tables.add_unread(_namespaces_of(config.key, watch) - namespaces, watch.unread_from)
        if scanned and watch.scan_stamp != stamp:
            context.progress.say(f"Carrying on from the end of the scan's dump, {format_minute(scanned.ends_at)}.")
            tables.add_unread(namespaces | set(scanned.namespaces), dump_complete_until(context, scanned))
            watch = watch._replace(scan_stamp=stamp)
        tables.save_watch(watch._replace(namespaces=" ".join(map(str, sorted(namespaces)))))
    return sorted(namespaces)


def _begin(context: CheckContext, wiki: Wiki) -> WikiWatch:
    if not context.scan:
        context.progress.say(
            f"Watching every page of {context.config.name} from now on. For damage that is already there, run "
            "`harris scan`, and give its folder to the monitor with --scan."
        )
    return WikiWatch(began_at=wiki.timestamp_after(context.launched_at), namespaces="")


def _take_over(context: CheckContext, tables: WikiWatchTables, namespaces: set[int]) -> WikiWatch | None:
    """Inherit the state of the stopped monitors of this wiki that watched any of these namespaces.

    One that watches only others is a separate monitor, which may have its own receivers.
    """
    site, taken = parse_wiki_key(context.config.key)[0], {}
    for key, watch in tables.other_watches().items():
        if parse_wiki_key(key)[0] == site and _namespaces_of(key, watch) & namespaces:
            with suppress(Timeout), FileLock(context.config.own_file("lock", key), timeout=0):
                tables.take_over(key)
                taken[key] = watch
    if not taken:
        return None
    latest_key, latest = max(taken.items(), key=lambda item: item[1].unread_from)
    for key, watch in taken.items():
        if key != latest_key:
            tables.add_unread(_namespaces_of(key, watch), watch.unread_from)
    context.progress.say(f"The namespaces have changed. Carrying on from {format_minute(latest.unread_from)}.")
    return latest._replace(namespaces=" ".join(map(str, _namespaces_of(latest_key, latest))))


def _namespaces_of(key: str, watch: WikiWatch) -> set[int]:
    return parse_wiki_key(key)[1] if watch.namespaces is None else set(map(int, watch.namespaces.split()))
