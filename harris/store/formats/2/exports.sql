-- The names that exports gave for each wiki, which tell apart wikis that share an address.
CREATE TABLE site_claims (
    address TEXT NOT NULL,
    database TEXT NOT NULL,
    name TEXT NOT NULL,
    site TEXT NOT NULL,
    UNIQUE (address, database, name)
);
