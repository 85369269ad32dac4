-- A history as schema version 1 wrote it. Every later release must read this. Never edit it.
PRAGMA journal_mode = WAL;
PRAGMA application_id = 1734437236;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blocks (
    walk INTEGER NOT NULL REFERENCES walks,
    start INTEGER NOT NULL,                -- the index of its first sample
    packed BLOB NOT NULL,
    UNIQUE (walk, start)
);
INSERT INTO "blocks" VALUES(1,0,X'00789CFBFF8F8F855F9E010E0021E3023E');
INSERT INTO "blocks" VALUES(1,4,X'02789CFB25C600060008720111');
INSERT INTO "blocks" VALUES(1,149,X'FF789C0B9B12FA347472ED23001224046C');
INSERT INTO "blocks" VALUES(2,0,X'00789CE36260600000002C000B');
CREATE TABLE contacts (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    foot TEXT NOT NULL,
    kind TEXT NOT NULL,
    PRIMARY KEY (walk, t, foot, kind)
) WITHOUT ROWID;
INSERT INTO "contacts" VALUES(1,1.5,'left','heel_strike');
CREATE TABLE events (
    walk INTEGER NOT NULL REFERENCES walks,
    record TEXT NOT NULL                   -- JSON: a status or a verdict
);
INSERT INTO "events" VALUES(1,'{"type":"status","t":0.5,"state":"walking","detail":null}');
INSERT INTO "events" VALUES(1,'{"type":"verdict","t":2.0,"task":"disease","model":"m","probabilities":{"control":0.9,"als":0.1},"label":"control","reason":"Resembles typical walking.","outcome":"resembles","confidence":0.9,"right_for_new_people":0.95,"strides":20,"findings":["cadence is low"],"synthetic":false,"trained_on":false}');
INSERT INTO "events" VALUES(2,'{"type":"verdict","t":2.0,"task":"disease","model":"m","probabilities":{"control":0.9,"als":0.1},"label":"control","reason":"Resembles typical walking.","outcome":"resembles","confidence":0.9,"right_for_new_people":0.95,"strides":20,"findings":["cadence is low"],"synthetic":false,"trained_on":false}');
CREATE TABLE strides (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    left_stride_s REAL, right_stride_s REAL,
    left_swing_s REAL, right_swing_s REAL, left_swing_pct REAL, right_swing_pct REAL,
    left_stance_s REAL, right_stance_s REAL, left_stance_pct REAL, right_stance_pct REAL,
    double_support_s REAL, double_support_pct REAL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
INSERT INTO "strides" VALUES(1,1.5,1.1,NULL,0.4,NULL,36.36,NULL,0.7,NULL,63.64,NULL,NULL,NULL);
CREATE TABLE walks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, and the walks' true order
    wearer TEXT,
    source TEXT NOT NULL,                  -- the port or the file
    started REAL NOT NULL,                 -- Unix time
    insole TEXT NOT NULL,                  -- JSON
    model TEXT,
    model_sha256 TEXT,
    runtime TEXT,
    recorder TEXT,                         -- the process that is writing the walk
    samples INTEGER NOT NULL DEFAULT 0,
    samples_lost INTEGER NOT NULL DEFAULT 0,
    strides INTEGER NOT NULL DEFAULT 0,
    measures TEXT NOT NULL DEFAULT '{}',   -- JSON, so far
    verdicts TEXT NOT NULL DEFAULT '{}',   -- JSON, each task's latest
    summary TEXT                           -- JSON, once the walk is closed
);
INSERT INTO "walks" VALUES(1,'Ann','/dev/ttyACM0',1767225660.0,'{"kind":"fsr","rate_hz":50.0,"feet":["left","right"],"polarity":"auto","synthetic":false}','m','ab','onnx',NULL,4,146,1,'{"stride_s":1.1}','{"disease":{"type":"verdict","t":2.0,"task":"disease","model":"m","probabilities":{"control":0.9,"als":0.1},"label":"control","reason":"Resembles typical walking.","outcome":"resembles","confidence":0.9,"right_for_new_people":0.95,"strides":20,"findings":["cadence is low"],"synthetic":false,"trained_on":false}}','{"type":"summary","t":3.0,"samples":4,"samples_lost":146,"strides":1,"measures":{"stride_s":1.1},"verdicts":{"disease":{"type":"verdict","t":2.0,"task":"disease","model":"m","probabilities":{"control":0.9,"als":0.1},"label":"control","reason":"Resembles typical walking.","outcome":"resembles","confidence":0.9,"right_for_new_people":0.95,"strides":20,"findings":["cadence is low"],"synthetic":false,"trained_on":false}},"steady_strides":1,"left_out":{"start":0},"state_s":{"walking":2.5},"faults":["left sensor is flat"],"synthetic":false}');
INSERT INTO "walks" VALUES(2,NULL,'demo',1767225720.0,'{"kind":"fsr","rate_hz":300.0,"feet":["left"],"polarity":"inverted","synthetic":true}','m','ab','onnx','1 1 an-earlier-boot',1,0,0,'{"stride_s":null}','{"disease":{"type":"verdict","t":2.0,"task":"disease","model":"m","probabilities":{"control":0.9,"als":0.1},"label":"control","reason":"Resembles typical walking.","outcome":"resembles","confidence":0.9,"right_for_new_people":0.95,"strides":20,"findings":["cadence is low"],"synthetic":false,"trained_on":false}}',NULL);
CREATE INDEX events_by_walk ON events (walk);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('walks',2);
COMMIT;
