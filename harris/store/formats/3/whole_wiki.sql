-- Store format 3: monitors of a whole wiki. `watchlist` is such a monitor's key, as in `watches` and `alerts`.
CREATE TABLE wiki_watches (
    watchlist TEXT PRIMARY KEY,
    began_at TEXT NOT NULL,         -- this and the other times are by the wiki's clock
    read_until TEXT,                -- the recent changes have been read up to here; NULL during the first reading
    missed_from TEXT,               -- the last period whose changes the wiki dropped before they were read
    missed_until TEXT,
    told_of_missed TEXT NOT NULL    -- who has been told of that period: ids, separated by spaces
);
-- The changes of the last minutes before read_until, which are listed again in case one came late.
CREATE TABLE seen_changes (
    watchlist TEXT NOT NULL,
    rcid INTEGER NOT NULL,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    PRIMARY KEY (watchlist, rcid)
) WITHOUT ROWID;
-- The few pages that such a monitor keeps in the store. Each also has a row in `watches`.
CREATE TABLE kept_pages (
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    is_own INTEGER NOT NULL,        -- the monitor added it to the store, and so may remove it
    awaited_id INTEGER,             -- it must be judged at least up to this revision
    needed_at TEXT,                 -- when something last stood on it; NULL until it has had an alert or a finding
    PRIMARY KEY (watchlist, page)
) WITHOUT ROWID;
