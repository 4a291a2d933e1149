/** The migrations of the history database. A released entry is never edited: add another. */
export const HISTORY_MIGRATIONS: readonly string[] = [
  `
  -- What each meter was last called. It outlives the registration.
  CREATE TABLE meters (serial TEXT PRIMARY KEY, alias TEXT NOT NULL, location TEXT NOT NULL, medium TEXT NOT NULL) STRICT;

  CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    serial TEXT NOT NULL,
    key TEXT NOT NULL,
    unit TEXT NOT NULL,
    UNIQUE (serial, key, unit)
  ) STRICT;

  -- slot: quarter hours since 1970, UTC. lag: seconds from its start to the reading; null if from a load profile.
  -- The value is digits x 10^exponent. Of a run of equal values, only the first and the last are kept.
  CREATE TABLE readings (
    series INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    lag INTEGER,
    digits INTEGER NOT NULL,
    exponent INTEGER NOT NULL,
    PRIMARY KEY (series, slot)
  ) STRICT, WITHOUT ROWID;

  -- The reading at slot is lower than the one before it, by fall.
  CREATE TABLE resets (series INTEGER NOT NULL, slot INTEGER NOT NULL, fall TEXT NOT NULL, PRIMARY KEY (series, slot)) STRICT, WITHOUT ROWID;

  -- Slots between these two that a load profile has yet to be asked for.
  CREATE TABLE gaps (serial TEXT PRIMARY KEY, after INTEGER NOT NULL, before INTEGER NOT NULL) STRICT;

  -- The UTC days that have readings.
  CREATE TABLE days (day INTEGER PRIMARY KEY) STRICT;

  -- Logged readings that the MQTT broker has not yet acknowledged.
  CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL) STRICT;
  `,
  `
  -- Times from here on are seconds since 1970, UTC.
  -- The rows of readings move into blocks one series at a time, while the gateway runs. See format-1.ts.
  ALTER TABLE series ADD COLUMN is_packed INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE series ADD COLUMN is_gauge INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE series ADD COLUMN needs_judging INTEGER NOT NULL DEFAULT 1;
  ALTER TABLE series ADD COLUMN standing_json TEXT;
  -- The part of the running total's offset that no finding accounts for. Null until a series of format 1 is judged.
  ALTER TABLE series ADD COLUMN base_offset TEXT;
  -- The good readings up to this time have gone to the exports.
  ALTER TABLE series ADD COLUMN announced_until INTEGER;

  -- data: the rows from first to last. See block-codec.ts.
  CREATE TABLE blocks (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, data BLOB NOT NULL) STRICT;
  CREATE INDEX blocks_by_time ON blocks (series, last, first);
  CREATE TABLE tails (series INTEGER PRIMARY KEY, first INTEGER NOT NULL, last INTEGER NOT NULL, data BLOB NOT NULL) STRICT;

  -- Findings are derived from the readings, and resets are among them.
  DROP TABLE resets;
  CREATE TABLE findings (series INTEGER NOT NULL, first INTEGER NOT NULL, json TEXT NOT NULL) STRICT;
  CREATE INDEX findings_by_time ON findings (series, first);

  CREATE TABLE decisions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    series INTEGER NOT NULL,
    kind TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    value TEXT,
    user TEXT NOT NULL,
    made_at INTEGER NOT NULL,
    note TEXT NOT NULL
  ) STRICT;
  CREATE INDEX decisions_by_series ON decisions (series);

  -- shift: what has been added to the clock's times in this run to date its readings.
  CREATE TABLE clock_runs (
    id INTEGER PRIMARY KEY,
    is_start INTEGER NOT NULL,
    shown_from INTEGER NOT NULL,
    shown_to INTEGER NOT NULL,
    trust TEXT NOT NULL,
    shift INTEGER NOT NULL
  ) STRICT;

  -- Null where it is not known.
  ALTER TABLE meters ADD COLUMN added_at INTEGER;
  ALTER TABLE meters ADD COLUMN removed_at INTEGER;
  -- Where a meter has been, from since up to its next stay. is_given: a person named the date.
  -- location is null for the time between its removal from one and its registration in another.
  CREATE TABLE stays (serial TEXT NOT NULL, since INTEGER NOT NULL, location TEXT, is_given INTEGER NOT NULL) STRICT;
  CREATE INDEX stays_by_meter ON stays (serial, since);

  -- bytes: the history's size when the day began.
  ALTER TABLE days ADD COLUMN has_gauges INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE days ADD COLUMN bytes INTEGER;
  -- The day on which retention last removed readings.
  CREATE TABLE prunings (day INTEGER PRIMARY KEY) STRICT;
  `,
  `
  -- The day on which pruning was first announced, and the limits that it was announced for. At most one row.
  CREATE TABLE pruning_notices (day INTEGER PRIMARY KEY, keep_days INTEGER NOT NULL, budget_bytes INTEGER NOT NULL) STRICT;
  -- The kernel's id of the boot in which the last clock run was saved. At most one row.
  CREATE TABLE last_boot (id TEXT NOT NULL) STRICT;
  `,
  `
  -- Each batch asks for these few, and a large site has 50,000 series.
  CREATE INDEX series_to_judge ON series (serial) WHERE needs_judging;
  CREATE INDEX series_to_pack ON series (serial) WHERE NOT is_packed;
  `,
];
