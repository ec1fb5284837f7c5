-- An empty database of format 2, exactly as the migrations in schema.py make it. A test compares the two.
-- It never changes: later migrations are applied on top of it.

PRAGMA application_id = 1230196560;

CREATE TABLE runs (
        id TEXT PRIMARY KEY, started TEXT NOT NULL, serial TEXT NOT NULL, second_serial TEXT,
        project TEXT NOT NULL, bearing TEXT NOT NULL, procedure TEXT NOT NULL, origin TEXT NOT NULL,
        plan_hash TEXT NOT NULL, software TEXT NOT NULL, hash TEXT NOT NULL, setup TEXT NOT NULL);

CREATE TRIGGER runs_no_update BEFORE UPDATE ON runs BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER runs_no_delete BEFORE DELETE ON runs BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE events (
        run TEXT NOT NULL, number INTEGER NOT NULL, time TEXT NOT NULL, kind TEXT NOT NULL, actor TEXT,
        data TEXT NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (run, number));

CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE blocks (
        run TEXT NOT NULL, number INTEGER NOT NULL, segment INTEGER NOT NULL, sensors TEXT NOT NULL,
        scans INTEGER NOT NULL, gap INTEGER NOT NULL, hash TEXT NOT NULL, data BLOB NOT NULL,
        PRIMARY KEY (run, number));

CREATE TRIGGER blocks_no_update BEFORE UPDATE ON blocks BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER blocks_no_delete BEFORE DELETE ON blocks BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE files (sha256 TEXT NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (sha256, part));

CREATE TRIGGER files_no_update BEFORE UPDATE ON files BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER files_no_delete BEFORE DELETE ON files BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE evaluations (
        run TEXT NOT NULL, number INTEGER NOT NULL, time TEXT NOT NULL, software TEXT NOT NULL,
        last_event INTEGER NOT NULL, verdict TEXT NOT NULL, details TEXT NOT NULL,
        PRIMARY KEY (run, number));

CREATE TRIGGER evaluations_no_update BEFORE UPDATE ON evaluations BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER evaluations_no_delete BEFORE DELETE ON evaluations BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE checks (
        run TEXT NOT NULL, evaluation INTEGER NOT NULL, number INTEGER NOT NULL, step TEXT, id TEXT NOT NULL,
        title TEXT NOT NULL, status TEXT NOT NULL, clause TEXT NOT NULL, value REAL, lower REAL, upper REAL,
        unit TEXT NOT NULL, reason TEXT, strict INTEGER NOT NULL, design_low REAL, design_high REAL,
        derived INTEGER NOT NULL, measured REAL, cycle INTEGER, uncertainty REAL,
        PRIMARY KEY (run, evaluation, number));

CREATE TRIGGER checks_no_update BEFORE UPDATE ON checks BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER checks_no_delete BEFORE DELETE ON checks BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TABLE cycles (
        run TEXT NOT NULL, evaluation INTEGER NOT NULL, step TEXT NOT NULL, number INTEGER NOT NULL,
        role INTEGER NOT NULL, first INTEGER NOT NULL, samples INTEGER NOT NULL, amplitude REAL, keff REAL,
        kh REAL, edc REAL, damping REAL, heq REAL, qd REAL, kd REAL, kv REAL, friction REAL,
        friction_edc REAL, incremental_stiffness REAL, max_displacement REAL, min_displacement REAL,
        max_force REAL, min_force REAL,
        force_at_max REAL, force_at_min REAL, peak_force REAL, peak_displacement REAL,
        start_time REAL, frequency REAL, peak_velocity REAL, vertical_force REAL, min_vertical_force REAL,
        max_vertical_force REAL, temperature REAL, PRIMARY KEY (run, evaluation, step, number));

CREATE TRIGGER cycles_no_update BEFORE UPDATE ON cycles BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER cycles_no_delete BEFORE DELETE ON cycles BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE INDEX "runs_by_lot"
    ON "runs" ("project", "bearing", "procedure");

CREATE INDEX "events_by_kind"
    ON "events" ("kind", "run", "number");

CREATE INDEX "blocks_by_segment"
    ON "blocks" ("run", "segment", "number");

CREATE TABLE "migrated_seals" (
   "run" TEXT,
   "evaluation" INTEGER,
   "digest" TEXT,
   PRIMARY KEY ("run", "evaluation")
);

CREATE TRIGGER migrated_seals_no_update BEFORE UPDATE ON migrated_seals BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE TRIGGER migrated_seals_no_delete BEFORE DELETE ON migrated_seals BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END;

CREATE INDEX cycles_by_stiffness ON cycles (coalesce(kh, kv, peak_force));

CREATE INDEX readings_by_origin ON events (json_extract(data, '$.origin')) WHERE kind = 'reading';

CREATE INDEX readings_by_load ON events (json_extract(data, '$.mean_load')) WHERE kind = 'reading';

CREATE VIEW "current_runs" AS 
    SELECT r.id, r.serial, r.second_serial, i.serial_key, i.second_key, r.project, r.bearing, r.procedure,
        r.origin, i.tested, r.started, r.software,
        (SELECT json_extract(data, '$.state') FROM events WHERE run = r.id AND +kind IN ('ended', 'resumed')
            ORDER BY number DESC LIMIT 1) AS state,
        e.verdict, e.number AS evaluation,
        CASE WHEN e.number IS NOT NULL THEN coalesce(json_extract(e.details, '$.method'), 1) END AS method,
        (SELECT json_extract(data, '$.reason') FROM events WHERE kind = 'voided' AND run = r.id) AS voided,
        (SELECT count(*) FROM events WHERE kind = 'amended' AND run = r.id) AS amendments,
        (SELECT json_extract(data, '$.number') FROM events WHERE kind = 'issued' AND run = r.id
            ORDER BY number DESC LIMIT 1) AS certificate,
        coalesce((SELECT json_extract(data, '$.plan_hash') FROM events WHERE kind = 'amended' AND run = r.id
            ORDER BY number DESC LIMIT 1), r.plan_hash) AS plan_hash
    FROM run_index i JOIN runs r ON r.id = i.run
    LEFT JOIN evaluations e ON e.run = r.id
        AND e.number = (SELECT max(number) FROM evaluations WHERE run = r.id)
        AND NOT EXISTS (SELECT 1 FROM events WHERE run = r.id AND number > e.last_event
            AND +kind IN ('attempt', 'attempt-ended', 'ended', 'resumed', 'observation', 'override', 'fact', 'declared', 'amended', 'conceded'));

CREATE VIEW "current_checks" AS 
    SELECT r.serial, r.project, r.bearing, r.procedure, r.origin, r.tested, r.verdict, r.voided, c.*
    FROM current_runs r JOIN checks c ON c.run = r.id AND c.evaluation = r.evaluation;

CREATE VIEW "current_cycles" AS 
    SELECT r.serial, r.project, r.bearing, r.procedure, r.origin, r.tested, r.verdict, r.voided, c.*
    FROM current_runs r JOIN cycles c ON c.run = r.id AND c.evaluation = r.evaluation;

CREATE TABLE "run_index" (
   "id" INTEGER PRIMARY KEY,
   "run" TEXT,
   "serial_key" TEXT,
   "second_key" TEXT,
   "tested" TEXT,
   "origin" TEXT,
   "verdict" TEXT,
   "waits_for" TEXT,
   "words" TEXT
);

CREATE UNIQUE INDEX "idx_run_index_run"
    ON "run_index" ("run");

CREATE INDEX "idx_run_index_serial_key"
    ON "run_index" ("serial_key");

CREATE INDEX "idx_run_index_second_key"
    ON "run_index" ("second_key");

CREATE INDEX "idx_run_index_tested"
    ON "run_index" ("tested");

CREATE INDEX "idx_run_index_origin_tested"
    ON "run_index" ("origin", "tested");

CREATE INDEX "idx_run_index_verdict_tested"
    ON "run_index" ("verdict", "tested");

CREATE INDEX "idx_run_index_waits_for_tested"
    ON "run_index" ("waits_for", "tested");

CREATE VIRTUAL TABLE "run_index_fts" USING FTS5 (
    "words",
    tokenize='trigram',
    content="run_index"
);

CREATE TRIGGER run_index_added AFTER INSERT ON run_index BEGIN INSERT INTO run_index_fts (rowid, words) VALUES (new.id, new.words); END;

CREATE TRIGGER run_index_changed AFTER UPDATE OF words ON run_index BEGIN INSERT INTO run_index_fts (run_index_fts, rowid, words) VALUES ('delete', old.id, old.words); INSERT INTO run_index_fts (rowid, words) VALUES (new.id, new.words); END;

CREATE TABLE "lot_index" (
   "project" TEXT,
   "bearing" TEXT,
   "procedure" TEXT,
   "latest" TEXT,
   PRIMARY KEY ("project", "bearing", "procedure")
);

CREATE VIRTUAL TABLE audit_index USING fts5 (words, content = '', detail = none, tokenize = trigram);
