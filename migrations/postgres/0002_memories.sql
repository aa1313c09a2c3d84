-- A session names its memory by id, so one that is erased and made again starts empty.
CREATE TABLE memories (
    id         TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    tenant     TEXT NOT NULL,
    name       TEXT COLLATE "C" NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (tenant, name)
);

-- What one session taught, or some rows of a history. A row never changes, so servers cache it by id.
CREATE TABLE lessons (
    id         TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    memory_id  TEXT COLLATE "C" NOT NULL REFERENCES memories ON DELETE CASCADE,
    session_id TEXT COLLATE "C" UNIQUE REFERENCES sessions ON DELETE CASCADE,
    cases      BIGINT NOT NULL,
    size       BIGINT NOT NULL,
    cost       TEXT NOT NULL,
    saved      TEXT NOT NULL,
    content    TEXT NOT NULL
);

CREATE INDEX lessons_by_memory ON lessons (memory_id, id, cases, size);

-- Facts that other sessions may borrow. `subject` is a hash of the memory and the question, and
-- `items` lists a group's members so that one list is LIKE another if it has all of that one's.
-- An answer takes the generation after the last that it saw, so of two at once only one is charged.
CREATE TABLE shared_facts (
    subject     TEXT COLLATE "C" NOT NULL,
    generation  BIGINT NOT NULL,
    memory_id   TEXT COLLATE "C" NOT NULL REFERENCES memories ON DELETE CASCADE,
    session_id  TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
    fact_id     TEXT COLLATE "C" NOT NULL,
    cost        TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    observed_at BIGINT NOT NULL,
    expires_at  BIGINT NOT NULL,
    items       TEXT NOT NULL,
    fact        TEXT NOT NULL,
    PRIMARY KEY (subject, generation)
);

CREATE INDEX shared_facts_by_memory ON shared_facts (memory_id, created_at, fact_id);
CREATE INDEX shared_facts_by_session ON shared_facts (session_id, fact_id);
CREATE INDEX expiring_shared_facts ON shared_facts (expires_at);

-- Shared facts that were taken back. A row stays until all who borrowed the fact have heard.
CREATE TABLE recalls (
    fact_id    TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    created_at BIGINT NOT NULL
);

-- `origin_id` is the fact that it was borrowed from. `provenance` is JSON, and null for most facts.
ALTER TABLE facts ADD COLUMN origin_id TEXT COLLATE "C";
ALTER TABLE facts ADD COLUMN provenance TEXT;
ALTER TABLE facts ADD COLUMN is_stale BIGINT NOT NULL DEFAULT 0;

CREATE INDEX borrowed_facts ON facts (origin_id) WHERE origin_id IS NOT NULL AND is_stale = 0 AND retracted = 0;

-- A query has a `subject` if another session's answer may settle it, and `lends_to` a memory if its
-- own is shared. `generation` is that of the last shared fact on the subject that its session has seen.
ALTER TABLE queries ADD COLUMN subject TEXT COLLATE "C";
ALTER TABLE queries ADD COLUMN items TEXT;
ALTER TABLE queries ADD COLUMN lends_to TEXT COLLATE "C";
ALTER TABLE queries ADD COLUMN generation BIGINT NOT NULL DEFAULT 0;

CREATE INDEX shared_queries ON queries (subject, id) WHERE status = 'pending' AND subject IS NOT NULL;
