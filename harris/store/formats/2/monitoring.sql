-- Store format 2: monitoring. A watchlist is now known by its path from the store's folder, which begins with "./".
-- State under a bare file name is format 1's, and waits for the first check of a list of that name.
CREATE TABLE watchlists (
    key TEXT PRIMARY KEY,
    out TEXT NOT NULL,              -- its reports folder, as a path from the store's
    checked_at TEXT NOT NULL,
    last_good_at TEXT,
    interval_seconds REAL,
    overdue_at TEXT,
    failures TEXT NOT NULL          -- JSON: those of its last check that belong to no entry
);
CREATE TABLE log_positions (
    watchlist TEXT NOT NULL,
    site TEXT NOT NULL,
    timestamp TEXT NOT NULL,        -- the wiki's deletion log has been read up to here
    log_id INTEGER NOT NULL,
    PRIMARY KEY (watchlist, site)
) WITHOUT ROWID;
CREATE TABLE short_links (
    link TEXT PRIMARY KEY,
    url TEXT NOT NULL
) WITHOUT ROWID;
-- Deleted pages whose title another page has taken.
CREATE TABLE replaced_pages (page INTEGER PRIMARY KEY REFERENCES pages);
INSERT INTO replaced_pages SELECT DISTINCT old.id
    FROM alerts JOIN pages AS old ON old.id = alerts.page JOIN pages AS new USING (site, title)
    WHERE kind = 'deletion' AND new.id > old.id;
-- Texts that the wiki failed to render while it was up.
CREATE TABLE setbacks (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    tries INTEGER NOT NULL,
    tried_at TEXT NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;

-- For a page that moved away from a listed title which another page has now: that title.
ALTER TABLE entries ADD COLUMN origin TEXT;

-- The title at the last check; whether the wiki's log says that its revisions must be listed again; and whether what
-- it had lost before the watch began is still to be mentioned.
ALTER TABLE watches ADD COLUMN title TEXT NOT NULL DEFAULT '';
ALTER TABLE watches ADD COLUMN relist INTEGER NOT NULL DEFAULT 0;
ALTER TABLE watches ADD COLUMN losses_until TEXT;
UPDATE watches SET title = coalesce((SELECT title FROM pages WHERE id = page), '');

-- `live` is NULL until it has been looked at. `unquoted` is the reason without editors' text. `about` is the alert that
-- a row of kind "undone" speaks of. `uid` tells apart alerts that have no revision.
ALTER TABLE alerts ADD COLUMN live INTEGER;
ALTER TABLE alerts ADD COLUMN undone_at TEXT;
ALTER TABLE alerts ADD COLUMN unquoted TEXT;
ALTER TABLE alerts ADD COLUMN former_title TEXT;
ALTER TABLE alerts ADD COLUMN about INTEGER REFERENCES alerts;
ALTER TABLE alerts ADD COLUMN uid TEXT;
UPDATE alerts SET live = id IN (
    SELECT max(id) FROM alerts JOIN watches USING (watchlist, page)
    WHERE deleted AND kind = 'deletion' GROUP BY watchlist, page
) WHERE kind = 'deletion';
CREATE INDEX alerts_by_page ON alerts (page);

-- Whichever command learns that a text is hidden or deleted, no alert goes on quoting it.
CREATE TRIGGER unquote_hidden AFTER INSERT ON revisions WHEN new.text_state = 'hidden' BEGIN
    UPDATE alerts SET reason = unquoted
    WHERE page = new.page AND new.rev_id IN (rev_id, before_id) AND unquoted IS NOT NULL;
END;
CREATE TRIGGER unquote_deleted AFTER DELETE ON revisions BEGIN
    UPDATE alerts SET reason = unquoted
    WHERE page = old.page AND old.rev_id IN (rev_id, before_id) AND unquoted IS NOT NULL;
END;
