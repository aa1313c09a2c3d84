-- Ids are version 7 UUIDs, so they sort by age. Costs are exact decimals, kept as text.
-- Times are milliseconds since 1970, and flags are 0 or 1.

-- Until `busy_until`, a server is taken to be computing a session that is `solving`.
CREATE TABLE sessions (
    id            TEXT NOT NULL PRIMARY KEY,
    tenant        TEXT NOT NULL,
    status        TEXT NOT NULL,
    version       INTEGER NOT NULL,
    event_count   INTEGER NOT NULL,
    cost          TEXT NOT NULL,
    questions     INTEGER NOT NULL,
    budget        TEXT,
    max_questions INTEGER NOT NULL,
    max_steps     INTEGER NOT NULL,
    max_pending   INTEGER NOT NULL,
    query_timeout TEXT,
    created_at    INTEGER NOT NULL,
    updated_at    INTEGER NOT NULL,
    busy_until    INTEGER NOT NULL,
    strategy      TEXT NOT NULL,
    metadata      TEXT NOT NULL,
    findings      TEXT NOT NULL,
    checkpoint    TEXT
) STRICT;

CREATE INDEX sessions_by_tenant ON sessions (tenant, id);
CREATE INDEX sessions_by_status ON sessions (status, tenant, id);
CREATE INDEX stopped_sessions ON sessions (updated_at) WHERE status NOT IN ('solving', 'waiting');

-- Apart from its session, so that an answer does not rewrite a large document.
CREATE TABLE problems (
    session_id TEXT NOT NULL PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    document   TEXT NOT NULL
) STRICT;

-- The ledger. Rows are appended, and only `retracted` ever changes.
CREATE TABLE facts (
    session_id TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    position   INTEGER NOT NULL,
    id         TEXT NOT NULL,
    cost       TEXT NOT NULL,
    query_id   TEXT,
    retracted  INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    fact       TEXT NOT NULL,
    PRIMARY KEY (session_id, position)
) STRICT;

-- A query that `is_private` is for the session's owner, and no source sees it. Any other can be
-- claimed from `due_at`: when it was issued or released, or when its lease ends.
CREATE TABLE queries (
    id            TEXT NOT NULL PRIMARY KEY,
    session_id    TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    tenant        TEXT NOT NULL,
    status        TEXT NOT NULL,
    source        TEXT NOT NULL,
    is_private    INTEGER NOT NULL,
    cost          TEXT NOT NULL,
    fact_position INTEGER,
    created_at    INTEGER NOT NULL,
    closed_at     INTEGER,
    deadline      INTEGER,
    due_at        INTEGER NOT NULL,
    lease         TEXT,
    lease_length  INTEGER,
    attempts      INTEGER NOT NULL,
    question      TEXT NOT NULL,
    details       TEXT NOT NULL
) STRICT;

CREATE INDEX queries_by_session ON queries (session_id, status, id);
CREATE INDEX pending_queries ON queries (tenant, id) WHERE status = 'pending';
CREATE INDEX pending_queries_by_source ON queries (tenant, source, id) WHERE status = 'pending';
CREATE INDEX claimable_queries ON queries (tenant, source, due_at, id) WHERE status = 'pending';
CREATE INDEX expiring_queries ON queries (deadline) WHERE status = 'pending' AND deadline IS NOT NULL;

-- One row for each commit: a JSON list of its events, the last of which has the number `last`.
CREATE TABLE events (
    session_id TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    last       INTEGER NOT NULL,
    events     TEXT NOT NULL,
    PRIMARY KEY (session_id, last)
) STRICT;

-- `ledger_length` and `retracted`, a JSON list of positions, pin down the facts that it describes.
CREATE TABLE analyses (
    id            TEXT NOT NULL PRIMARY KEY,
    session_id    TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    status        TEXT NOT NULL,
    reason        TEXT,
    version       INTEGER NOT NULL,
    ledger_length INTEGER NOT NULL,
    created_at    INTEGER NOT NULL,
    finished_at   INTEGER,
    busy_until    INTEGER NOT NULL,
    request       TEXT NOT NULL,
    retracted     TEXT NOT NULL,
    result        TEXT NOT NULL
) STRICT;

CREATE INDEX analyses_by_session ON analyses (session_id, id);
CREATE INDEX running_analyses ON analyses (id, session_id) WHERE status = 'running';

-- One row for each request that carried an Idempotency-Key and took effect. A repeat returns its
-- subject: the session, or an analysis of it.
CREATE TABLE receipts (
    scope       TEXT NOT NULL,
    key         TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    session_id  TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    subject_id  TEXT NOT NULL,
    PRIMARY KEY (scope, key)
) STRICT;

CREATE INDEX receipts_by_session ON receipts (session_id);

-- A revoked key stays, so that revoking the last one does not open the server.
CREATE TABLE api_keys (
    hash       TEXT NOT NULL PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    tenant     TEXT NOT NULL,
    role       TEXT NOT NULL,
    source     TEXT,
    label      TEXT,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
