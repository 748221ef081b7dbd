"""Faults made in the test wiki itself, so that its answers to them are its own."""

import requests

from tests.support.mediawiki import wait_for

_LIMIT_HEADER = "X-Result-Limit"
_LIMIT_SETTING = "\n$wgAPIMaxResultSize = (int)( $_SERVER['HTTP_X_RESULT_LIMIT'] ?? $wgAPIMaxResultSize );\n"


def limit_results(wiki, proxy, size):
    """Lower the API's limit on a reply, for the requests that come through this proxy."""
    settings = wiki.folder / "LocalSettings.php"
    if _LIMIT_SETTING not in settings.read_text():
        settings.write_text(settings.read_text() + _LIMIT_SETTING)
        probe = {"action": "query", "meta": "siteinfo", "format": "json"}
        wait_for(lambda: "warnings" in requests.get(wiki.api, probe, headers={_LIMIT_HEADER: "200"}).json())
    proxy.added_headers[_LIMIT_HEADER] = str(size)


def lose_text(wiki, rev_id):
    """Make the wiki lose a revision's text, by pointing it at a row that does not exist."""
    wiki.sql(
        "UPDATE content SET content_address = 'tt:99999999' "
        "WHERE content_id = (SELECT slot_content_id FROM slots WHERE slot_revision_id = ?)",
        rev_id,
    )
