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
];
