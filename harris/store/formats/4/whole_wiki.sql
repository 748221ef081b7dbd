-- Store format 4: what a whole wiki's monitor needs in order to lose nothing. `watchlist` is the monitor's key.
-- The namespaces whose changes from `since` on cannot be had from the recent changes, and must be caught up on.
CREATE TABLE unread_namespaces (
    watchlist TEXT NOT NULL,
    namespace INTEGER NOT NULL,
    since TEXT NOT NULL,
    PRIMARY KEY (watchlist, namespace)
) WITHOUT ROWID;
INSERT INTO unread_namespaces SELECT watchlist, 0, missed_from FROM wiki_watches WHERE missed_from IS NOT NULL;

ALTER TABLE wiki_watches RENAME TO old_wiki_watches;
CREATE TABLE wiki_watches (
    watchlist TEXT PRIMARY KEY,
    began_at TEXT NOT NULL,         -- this and the other times are by the wiki's clock
    read_until TEXT,                -- the recent changes have been read up to here; NULL during the first reading
    namespaces TEXT,                -- those of the last check, separated by spaces; NULL for those that the key names
    waiting_since TEXT,             -- the oldest change that the wiki has listed, and could not yet give
    scan_stamp INTEGER,             -- of the scan that the monitor has carried on from
    queue_checked_at TEXT           -- when the wiki was last asked for the queue's pages, by this machine's clock
);
INSERT INTO wiki_watches (watchlist, began_at, read_until) SELECT watchlist, began_at, read_until FROM old_wiki_watches;
DROP TABLE old_wiki_watches;

-- Why the page's whole history is waiting to be analysed; NULL if it is not.
ALTER TABLE kept_pages ADD COLUMN occasion TEXT;

-- Findings that raise no alert of their own, until one message has told of them all.
CREATE TABLE digest_items (
    watchlist TEXT NOT NULL,
    topic TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    told TEXT NOT NULL DEFAULT '',  -- the ids of those who have had it, separated by spaces
    PRIMARY KEY (watchlist, topic, rev_id)
) WITHOUT ROWID;

-- The reasons to doubt a newcomer's other edits of some days. The table is shared by the monitors of a wiki.
CREATE TABLE suspects (
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,        -- the edit that did damage; 0 for a block
    user TEXT NOT NULL,             -- empty if the edit was looked into, and its editor is not to be doubted
    why TEXT NOT NULL,
    since TEXT NOT NULL,
    until TEXT NOT NULL,
    state TEXT NOT NULL,            -- new, until the editor's edits have been listed; see Accusation for the others
    PRIMARY KEY (site, rev_id, user)
) WITHOUT ROWID;
CREATE INDEX suspects_by_user ON suspects (user);
