"""What the store knows of which wiki its pages are from."""

from collections.abc import Sequence

from harris.store.database import Database


def site_claims(database: Database) -> list[tuple[str, str, str, str]]:
    return database.run("SELECT address, database, name, site FROM site_claims ORDER BY rowid")


def save_site_claims(database: Database, claims: Sequence[tuple[str, str, str, str]]) -> None:
    database.run_many("INSERT OR IGNORE INTO site_claims VALUES (?, ?, ?, ?)", claims)


def titles_by_page_id(database: Database, site: str) -> dict[int | None, str]:
    return dict(database.run("SELECT page_id, title FROM pages WHERE site = ?", site))


def revisions_by_id(database: Database, site: str) -> dict[int, tuple[str, str | None]]:
    """The timestamp and text key of each of the wiki's revisions."""
    query = "SELECT rev_id, timestamp, text_key FROM revisions JOIN pages ON page = pages.id WHERE site = ?"
    return {rev_id: (timestamp, key) for rev_id, timestamp, key in database.run(query, site)}
