-- Store format 2: what the expanded renderer keeps, and texts that the wiki has lost.
CREATE TABLE expansions (
    page INTEGER NOT NULL REFERENCES pages,
    question TEXT NOT NULL,         -- a template call, or an extension tag
    answer TEXT,                    -- the call's wikitext, or the tag's elements; NULL if the wiki could give none
    text_key TEXT NOT NULL,         -- a text that holds the question, which is erased with it
    expanded_at TEXT NOT NULL,
    PRIMARY KEY (page, question)
);
-- The wiki's own value, for a few of the texts that were rendered from expansions.
CREATE TABLE comparisons (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    lambda_hat REAL NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;
-- Revisions that the wiki lists as whole, and whose text it then could not find.
CREATE TABLE lost_texts (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
