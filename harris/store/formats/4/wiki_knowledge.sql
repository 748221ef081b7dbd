-- Store format 4: what is known of a whole wiki, besides the common words in scanned_wikis.
CREATE TABLE scanned_hosts (
    site TEXT PRIMARY KEY,
    hosts TEXT NOT NULL             -- JSON: when a regular editor first linked to each host
);
-- The user's additions to the word lists. They hold for every wiki of the store.
CREATE TABLE own_words (
    word TEXT PRIMARY KEY,
    is_rude INTEGER NOT NULL        -- otherwise it is innocent
) WITHOUT ROWID;
