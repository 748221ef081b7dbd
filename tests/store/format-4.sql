-- A made-up store as format 4 writes it. Never edit this file: every later release must open it.
PRAGMA application_id = 1213354579;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    kind TEXT NOT NULL,             -- structure, score or deletion
    rev_id INTEGER,
    before_id INTEGER,              -- the revision that it was compared with
    reason TEXT NOT NULL,
    raised_at TEXT NOT NULL,
    settled INTEGER NOT NULL DEFAULT 0  -- every target has had it
, live INTEGER, undone_at TEXT, unquoted TEXT, former_title TEXT, about INTEGER REFERENCES alerts, uid TEXT);
INSERT INTO "alerts" VALUES(1,'list.txt',1,'structure',2,1,'14 of 15 elements removed','2026-12-20T07:49:17Z',0,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE bundles (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages,
    text_count INTEGER NOT NULL,
    packed BLOB NOT NULL            -- see bundles.py
);
INSERT INTO "bundles" VALUES(1,1,3,X'785E75CEC14AC4301006607D93904B2F8B4C9AA64D841E7C03C163ED612699AC45E9C18D28884FEEA14E160FEB2E06C29F907C33F3A95F96950FFA564DFA4E354D539E96752F79A3F44EE97154F7F85A14A871ACF70766354D08F3BC932449856B1227EC20E8D498BFC6FC1AC94B53DD59FBC73780184A0D0E5AFAE9C21FE538E9A4734F2D4497B2C1E81963441F98061C72F683F33158F2B6CFB1D67D5F9E974AE5ECEAD83AA10D68991DF7D41124DB3A479973703D181F0073F2304038C3E688B1A3C4F5AFF32D1B4C80D0E68EC513274A44D0592BF52F3ACF5F57755DFFB3BFB76D3B7DFB014123696A');
CREATE TABLE comparisons (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    lambda_hat REAL NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;
INSERT INTO "comparisons" VALUES(1,'a4bdeef95582e1ad0a02f4ebfebedbdbb043339a',0.4);
CREATE TABLE deliveries (
    alert INTEGER NOT NULL REFERENCES alerts,
    target TEXT NOT NULL,           -- a digest of the URL, which may hold a secret
    PRIMARY KEY (alert, target)
) WITHOUT ROWID;
INSERT INTO "deliveries" VALUES(1,'terminal');
CREATE TABLE digest_items (
    watchlist TEXT NOT NULL,
    topic TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    told TEXT NOT NULL DEFAULT '',  -- the ids of those who have had it, separated by spaces
    PRIMARY KEY (watchlist, topic, rev_id)
) WITHOUT ROWID;
CREATE TABLE entries (
    watchlist TEXT NOT NULL,
    site TEXT NOT NULL,
    name TEXT NOT NULL,             -- as listed; it stays with its page through moves
    category TEXT,                  -- the listed category that it came from
    page INTEGER REFERENCES pages,
    checked_at TEXT,
    failure TEXT, origin TEXT,
    PRIMARY KEY (watchlist, site, name)
) WITHOUT ROWID;
INSERT INTO "entries" VALUES('list.txt','en.wikipedia.org','Thing',NULL,1,'2020-01-07T00:00:00Z',NULL,NULL);
CREATE TABLE expansions (
    page INTEGER NOT NULL REFERENCES pages,
    question TEXT NOT NULL,         -- a template call, or an extension tag
    answer TEXT,                    -- the call's wikitext, or the tag's elements; NULL if the wiki could give none
    text_key TEXT NOT NULL,         -- a text that holds the question, which is erased with it
    expanded_at TEXT NOT NULL,
    PRIMARY KEY (page, question)
);
INSERT INTO "expansions" VALUES(1,'{{Box|été}}','<div>été</div>','a4bdeef95582e1ad0a02f4ebfebedbdbb043339a','2020-02-01T00:00:00Z');
INSERT INTO "expansions" VALUES(1,'{{Loop}}',NULL,'a4bdeef95582e1ad0a02f4ebfebedbdbb043339a','2020-02-01T00:00:00Z');
CREATE TABLE experience (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    edits INTEGER,                  -- before this one; known only if the edit was recent when the wiki was asked
    days REAL,                      -- since their registration
    is_bot INTEGER NOT NULL,
    edits_by_now INTEGER,           -- their count at asked_at, which is hindsight
    asked_at TEXT NOT NULL, is_privileged INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
INSERT INTO "experience" VALUES(1,3,40,2.5,0,50,'2020-02-01T00:00:00Z',0);
CREATE TABLE finding_edits (
    rev_id INTEGER NOT NULL,
    finding INTEGER NOT NULL REFERENCES findings,
    PRIMARY KEY (rev_id, finding)
) WITHOUT ROWID;
INSERT INTO "finding_edits" VALUES(5,1);
CREATE TABLE finding_items (
    finding INTEGER PRIMARY KEY REFERENCES findings,
    item TEXT NOT NULL              -- JSON: a ReviewItem, as it is without any mark
);
INSERT INTO "finding_items" VALUES(1,'{"site": "en.wikipedia.org", "title": "Thing", "rev_ids": [5], "timestamp": "2020-01-06T00:00:00Z", "user": "Ann", "summary": "", "editor_edits": null, "size_change": 4, "later_edits": 0, "what": "Added \u201c\u00c9t\u00e9\u201d", "reason": "graffiti", "confidence": "possible", "rank": 0.5, "diff_url": null, "undo_url": null, "hunks": [["", [["added", "\u00c9t\u00e9", 0]]]], "hunks_left_out": 0, "repair": null, "page_id": 1, "kind": "text", "rule": null, "campaign": null, "words": null, "seconds_standing": 0, "is_repaired": false, "repaired_by": null}');
CREATE TABLE findings (
    id INTEGER PRIMARY KEY,
    page INTEGER NOT NULL,          -- in wiki_pages
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    user TEXT,
    kind TEXT NOT NULL,
    rule TEXT,
    priority REAL NOT NULL,         -- the lowest comes first; no mark changes it
    state TEXT NOT NULL,            -- standing, repaired, dismissed or gone; this and the next three follow the marks
    confidence TEXT NOT NULL,
    mark TEXT NOT NULL,             -- damage, fine or none
    is_disputed INTEGER NOT NULL,
    version INTEGER NOT NULL,       -- higher than every other row's when it last changed
    UNIQUE (page, rev_id)
);
INSERT INTO "findings" VALUES(1,1,'en.wikipedia.org',5,'2020-01-06T00:00:00Z','Ann','text',NULL,-0.5,'standing','likely','damage',1,3);
CREATE TABLE kept_pages (
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    is_own INTEGER NOT NULL,        -- the monitor added it to the store, and so may remove it
    awaited_id INTEGER,             -- it must be judged at least up to this revision
    needed_at TEXT, occasion TEXT,                 -- when something last stood on it; NULL until it has had an alert or a finding
    PRIMARY KEY (watchlist, page)
) WITHOUT ROWID;
CREATE TABLE log_positions (
    watchlist TEXT NOT NULL,
    site TEXT NOT NULL,
    timestamp TEXT NOT NULL,        -- the wiki's deletion log has been read up to here
    log_id INTEGER NOT NULL,
    PRIMARY KEY (watchlist, site)
) WITHOUT ROWID;
CREATE TABLE lost_texts (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
CREATE TABLE marks (
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    mark TEXT NOT NULL,             -- damage or fine
    finding INTEGER NOT NULL,       -- the first of the edits that were marked together
    marked_at TEXT NOT NULL,
    PRIMARY KEY (site, rev_id)
) WITHOUT ROWID;
INSERT INTO "marks" VALUES('en.wikipedia.org',2,'damage',2,'2020-02-01T00:00:00Z');
INSERT INTO "marks" VALUES('en.wikipedia.org',5,'damage',5,'2026-01-01T00:00:00Z');
CREATE TABLE own_words (
    word TEXT PRIMARY KEY,
    is_rude INTEGER NOT NULL        -- otherwise it is innocent
) WITHOUT ROWID;
CREATE TABLE pages (
    id INTEGER PRIMARY KEY,
    site TEXT NOT NULL REFERENCES sites,
    page_id INTEGER,                -- the wiki's id; some exports have none
    title TEXT NOT NULL,
    folder TEXT NOT NULL UNIQUE,
    view TEXT NOT NULL,             -- JSON: renderer, since, until, sensitivity
    gap TEXT,                       -- why the list of revisions is incomplete
    listed_at TEXT,
    changes INTEGER NOT NULL DEFAULT 0, queued_change INTEGER, queued_model TEXT,
    UNIQUE (site, page_id)
);
INSERT INTO "pages" VALUES(1,'en.wikipedia.org',1,'Thing','en.wikipedia.org/Thing-75afb3ff','{"renderer": "local", "since": null, "until": null, "sensitivity": 1.0}',NULL,NULL,11,11,NULL);
CREATE TABLE replaced_pages (page INTEGER PRIMARY KEY REFERENCES pages);
CREATE TABLE report_folders (
    page INTEGER NOT NULL REFERENCES pages,
    out TEXT NOT NULL,              -- as a path from the store's folder, as is the model
    model TEXT,
    UNIQUE (page, out)
);
INSERT INTO "report_folders" VALUES(1,'./reports',NULL);
CREATE TABLE reviewed_pages (page INTEGER PRIMARY KEY REFERENCES pages);
INSERT INTO "reviewed_pages" VALUES(1);
CREATE TABLE reviewer_marks (
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    mark TEXT NOT NULL,
    finding INTEGER NOT NULL,       -- the first of the edits that were marked together
    marked_at TEXT NOT NULL,
    reviewer TEXT NOT NULL,         -- empty if it is not known
    note TEXT NOT NULL,
    UNIQUE (site, rev_id, reviewer)
);
INSERT INTO "reviewer_marks" VALUES('en.wikipedia.org',2,'damage',2,'2020-02-01T00:00:00Z','','');
INSERT INTO "reviewer_marks" VALUES('en.wikipedia.org',5,'fine',5,'2026-01-01T00:00:00Z','Ann','A season');
INSERT INTO "reviewer_marks" VALUES('en.wikipedia.org',5,'damage',5,'2026-01-01T00:00:00Z','Bob','');
CREATE TABLE revisions (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    user TEXT,                      -- NULL when hidden, as is the comment
    logged_out INTEGER,
    comment TEXT,
    minor INTEGER NOT NULL,
    size INTEGER,
    text_key TEXT,                  -- SHA-1 in hex, or rev:ID where the wiki gives none
    text_state TEXT NOT NULL,       -- visible, hidden or missing
    tags TEXT NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
INSERT INTO "revisions" VALUES(1,1,'2020-01-02T00:00:00Z','Ann',0,'',0,107,'f6b20c5df1ac8eacca89eb7a7ff8758c93b836fc','visible','');
INSERT INTO "revisions" VALUES(1,2,'2020-01-03T00:00:00Z','192.0.2.1',1,'',0,0,'da39a3ee5e6b4b0d3255bfef95601890afd80709','visible','');
INSERT INTO "revisions" VALUES(1,3,'2020-01-04T00:00:00Z','Ann',0,'rv',0,107,'f6b20c5df1ac8eacca89eb7a7ff8758c93b836fc','visible','');
INSERT INTO "revisions" VALUES(1,4,'2020-01-05T00:00:00Z','Ann',0,'',0,NULL,NULL,'hidden','');
INSERT INTO "revisions" VALUES(1,5,'2020-01-06T00:00:00Z','Ann',0,'',0,112,'a4bdeef95582e1ad0a02f4ebfebedbdbb043339a','visible','');
CREATE TABLE scanned_hosts (
    site TEXT PRIMARY KEY,
    hosts TEXT NOT NULL             -- JSON: when a regular editor first linked to each host
);
CREATE TABLE scanned_wikis (
    site TEXT PRIMARY KEY,
    ends_at TEXT NOT NULL,          -- the dump's last edit
    is_whole INTEGER NOT NULL,      -- the dump had enough of the wiki to count its editors' edits
    namespaces TEXT NOT NULL,       -- JSON: those that were scanned
    words TEXT NOT NULL,            -- the wiki's common words, one to a line
    stamp INTEGER NOT NULL DEFAULT (random())  -- new with each scan, so that a monitor catches up on it
);
CREATE TABLE secrets (
    hash TEXT PRIMARY KEY,  -- SHA-256
    name TEXT NOT NULL COLLATE NOCASE,  -- which the holder's marks carry
    is_session INTEGER NOT NULL,  -- a browser's cookie, as opposed to an invitation's link
    created_at TEXT NOT NULL
);
CREATE TABLE seen_changes (
    watchlist TEXT NOT NULL,
    rcid INTEGER NOT NULL,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    PRIMARY KEY (watchlist, rcid)
) WITHOUT ROWID;
CREATE TABLE served_at (url TEXT NOT NULL, started_at TEXT NOT NULL);
CREATE TABLE setbacks (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    tries INTEGER NOT NULL,
    tried_at TEXT NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;
CREATE TABLE short_links (
    link TEXT PRIMARY KEY,
    url TEXT NOT NULL
) WITHOUT ROWID;
CREATE TABLE site_claims (
    address TEXT NOT NULL,
    database TEXT NOT NULL,
    name TEXT NOT NULL,
    site TEXT NOT NULL,
    UNIQUE (address, database, name)
);
CREATE TABLE sites (
    key TEXT PRIMARY KEY,
    index_url TEXT,
    language TEXT,
    dialect TEXT NOT NULL           -- JSON: local names of namespaces and keywords
);
INSERT INTO "sites" VALUES('en.wikipedia.org','https://en.wikipedia.org/w/index.php','en','{}');
CREATE TABLE structures (
    page INTEGER NOT NULL REFERENCES pages,
    renderer TEXT NOT NULL,         -- wiki or local
    text_key TEXT NOT NULL,
    nodes INTEGER,                  -- this and the next four are NULL for a text past the renderer's limits
    height INTEGER,
    lambda_hat REAL,
    packed_path BLOB,
    packed_summary BLOB,
    rendered_by TEXT NOT NULL,
    rendered_at TEXT NOT NULL,
    PRIMARY KEY (page, renderer, text_key)
);
INSERT INTO "structures" VALUES(1,'local','a4bdeef95582e1ad0a02f4ebfebedbdbb043339a',15,2,4.04663573659124420345e-01,X'E66A66A0',X'789CAB562A494C2F56B2AA564A54B232D1512A50B232D651CA3052B232D2512A2E48CC033332C1644A66999295A18E521290AC05CAA6269764E6E7013547472B29E918C7EA442B05241695281828E998C13986204E6C2D00B4531C2A','Harris local renderer 1','2026-12-20T07:49:17Z');
INSERT INTO "structures" VALUES(1,'local','f6b20c5df1ac8eacca89eb7a7ff8758c93b836fc',15,2,4.04663573659124420345e-01,X'E66A66A0',X'789CAB562A494C2F56B2AA564A54B232D1512A50B232D651CA3052B232D2512A2E48CC033332C1644A66999295A18E521290AC05CAA6269764E6E7013547472B29E918C7EA442B05241695281828E998C13986204E6C2D00B4531C2A','Harris local renderer 1','2026-12-20T07:49:17Z');
INSERT INTO "structures" VALUES(1,'local','da39a3ee5e6b4b0d3255bfef95601890afd80709',1,0,4.24934431876863361043e-01,X'80',X'789CAB562A494C2F56B2AA564AC92C53B232ACD5512A4E4D2EC9CCCF030A46472B29E918C6C6D60200F3300C33','Harris local renderer 1','2026-12-20T07:49:17Z');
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
CREATE TABLE texts (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    bundle INTEGER NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;
INSERT INTO "texts" VALUES(1,'a4bdeef95582e1ad0a02f4ebfebedbdbb043339a',1);
INSERT INTO "texts" VALUES(1,'da39a3ee5e6b4b0d3255bfef95601890afd80709',1);
INSERT INTO "texts" VALUES(1,'f6b20c5df1ac8eacca89eb7a7ff8758c93b836fc',1);
CREATE TABLE titles_stamp (stamp INTEGER NOT NULL);
INSERT INTO "titles_stamp" VALUES(733639472961782490);
CREATE TABLE unread_namespaces (
    watchlist TEXT NOT NULL,
    namespace INTEGER NOT NULL,
    since TEXT NOT NULL,
    PRIMARY KEY (watchlist, namespace)
) WITHOUT ROWID;
CREATE TABLE watches (
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    judged_timestamp TEXT NOT NULL, -- revisions up to this one raise no more alerts
    judged_id INTEGER NOT NULL,
    deleted INTEGER NOT NULL DEFAULT 0,
    settled_at_change INTEGER, title TEXT NOT NULL DEFAULT '', relist INTEGER NOT NULL DEFAULT 0, losses_until TEXT,      -- pages.changes when its backlog was last found empty
    PRIMARY KEY (watchlist, page)
) WITHOUT ROWID;
INSERT INTO "watches" VALUES('list.txt',1,'2020-01-06T00:00:00Z',5,0,NULL,'Thing',0,NULL);
CREATE TABLE watchlists (
    key TEXT PRIMARY KEY,
    out TEXT NOT NULL,              -- its reports folder, as a path from the store's
    checked_at TEXT NOT NULL,
    last_good_at TEXT,
    interval_seconds REAL,
    overdue_at TEXT,
    failures TEXT NOT NULL          -- JSON: those of its last check that belong to no entry
);
CREATE TABLE wiki_pages (
    id INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    page_id INTEGER,
    title TEXT NOT NULL,
    folded_title TEXT NOT NULL,     -- without case or accents, for searches
    namespace INTEGER,
    redirect TEXT,                  -- the title that it leads to
    last_rev_id INTEGER,
    known_until TEXT NOT NULL,      -- the row and the page's findings were true at this time
    is_deleted INTEGER NOT NULL DEFAULT 0,
    scan_file TEXT,                 -- the name of the scan's files that hold its rows and its history
    UNIQUE (site, page_id)
);
INSERT INTO "wiki_pages" VALUES(1,'en.wikipedia.org',1,'Thing','thing',NULL,NULL,5,'2020-01-06T00:00:00Z',0,NULL);
CREATE TABLE wiki_watches (
    watchlist TEXT PRIMARY KEY,
    began_at TEXT NOT NULL,         -- this and the other times are by the wiki's clock
    read_until TEXT,                -- the recent changes have been read up to here; NULL during the first reading
    namespaces TEXT,                -- those of the last check, separated by spaces; NULL for those that the key names
    waiting_since TEXT,             -- the oldest change that the wiki has listed, and could not yet give
    scan_stamp INTEGER,             -- of the scan that the monitor has carried on from
    queue_checked_at TEXT           -- when the wiki was last asked for the queue's pages, by this machine's clock
);
CREATE INDEX pages_by_title ON pages (site, title);
CREATE INDEX bundles_by_page ON bundles (page);
CREATE INDEX alerts_by_page ON alerts (page);
CREATE TRIGGER unquote_hidden AFTER INSERT ON revisions WHEN new.text_state = 'hidden' BEGIN
    UPDATE alerts SET reason = unquoted
    WHERE page = new.page AND new.rev_id IN (rev_id, before_id) AND unquoted IS NOT NULL;
END;
CREATE TRIGGER unquote_deleted AFTER DELETE ON revisions BEGIN
    UPDATE alerts SET reason = unquoted
    WHERE page = old.page AND old.rev_id IN (rev_id, before_id) AND unquoted IS NOT NULL;
END;
CREATE TRIGGER forget_experience AFTER DELETE ON revisions BEGIN
    DELETE FROM experience WHERE page = old.page AND rev_id = old.rev_id;
END;
CREATE INDEX revisions_by_id ON revisions (rev_id);
CREATE TRIGGER note_mark AFTER INSERT ON marks BEGIN
    INSERT OR IGNORE INTO reviewed_pages
    SELECT page FROM revisions JOIN pages ON page = id WHERE rev_id = new.rev_id AND site = new.site;
    UPDATE pages SET changes = changes + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = new.rev_id) AND site = new.site;
END;
CREATE TRIGGER note_cleared_mark AFTER DELETE ON marks BEGIN
    UPDATE pages SET changes = changes + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = old.rev_id) AND site = old.site;
END;
CREATE INDEX wiki_pages_by_title ON wiki_pages (folded_title, is_deleted);
CREATE INDEX findings_in_order ON findings (state, priority, rev_id);
CREATE INDEX findings_by_state ON findings (state, mark, confidence, is_disputed);
CREATE INDEX findings_by_user ON findings (user, state);
CREATE INDEX findings_by_kind ON findings (kind, state);
CREATE INDEX findings_by_rule ON findings (rule, state);
CREATE INDEX findings_by_time ON findings (timestamp);
CREATE INDEX findings_by_version ON findings (version);
CREATE INDEX finding_edits_by_finding ON finding_edits (finding);
CREATE TRIGGER queue_follows_mark AFTER INSERT ON marks BEGIN
    UPDATE pages SET queued_change = queued_change + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = new.rev_id) AND site = new.site;
END;
CREATE TRIGGER queue_follows_cleared_mark AFTER DELETE ON marks BEGIN
    UPDATE pages SET queued_change = queued_change + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = old.rev_id) AND site = old.site;
END;
CREATE INDEX reviewer_marks_by_finding ON reviewer_marks (site, finding);
CREATE TRIGGER stamp_follows_new_page AFTER INSERT ON wiki_pages BEGIN
    UPDATE titles_stamp SET stamp = random();
END;
CREATE TRIGGER stamp_follows_move AFTER UPDATE OF folded_title ON wiki_pages
WHEN new.folded_title != old.folded_title BEGIN
    UPDATE titles_stamp SET stamp = random();
END;
CREATE INDEX suspects_by_user ON suspects (user);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('bundles',1);
INSERT INTO "sqlite_sequence" VALUES('alerts',1);
COMMIT;
