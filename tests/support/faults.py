"""Faults made in the test wiki itself, so that its answers to them are its own."""


def limit_results(proxy, size):
    """Lower the API's limit on a reply, for the requests that come through this proxy."""
    proxy.added_headers["X-Result-Limit"] = str(size)  # The wiki's settings read it.


def lose_text(wiki, rev_id):
    """Make the wiki lose a revision's text, by pointing it at a row that does not exist."""
    wiki.sql(
        "UPDATE content SET content_address = 'tt:99999999' "
        "WHERE content_id = (SELECT slot_content_id FROM slots WHERE slot_revision_id = ?)",
        rev_id,
    )
