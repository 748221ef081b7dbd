"""The names that exports gave for each wiki, and the look-ups that tell apart two wikis with one address."""

from collections.abc import Sequence

from harris.store.database import Database


def site_claims(database: Database) -> list[tuple[str, str, str, str]]:
    """List how exports have named their wikis, as rows of (address, database, name, the wiki's key in the store)."""
    return database.run("SELECT address, database, name, site FROM site_claims ORDER BY rowid")


def save_site_claims(database: Database, claims: Sequence[tuple[str, str, str, str]]) -> None:
    """Store how exports have named their wikis: new rows of (address, database, name, the wiki's key)."""
    database.run_many("INSERT OR IGNORE INTO site_claims (address, database, name, site) VALUES (?, ?, ?, ?)", claims)


def titles_by_page_id(database: Database, site: str) -> dict[int | None, str]:
    """The titles of a wiki's stored pages, by the wiki's page id."""
    return dict(database.run("SELECT page_id, title FROM pages WHERE site = ?", site))


def revisions_by_id(database: Database, site: str) -> dict[int, tuple[str, str | None]]:
    """The timestamp and text key of each of a wiki's stored revisions, by revision id."""
    query = "SELECT rev_id, timestamp, text_key FROM revisions JOIN pages ON page = pages.id WHERE site = ?"
    return {rev_id: (timestamp, key) for rev_id, timestamp, key in database.run(query, site)}
