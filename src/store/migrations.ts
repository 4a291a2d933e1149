/** Entry n takes the database from format n to n + 1. A released entry is never edited: add another. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE settings (key TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT;

  CREATE TABLE users (
    name TEXT PRIMARY KEY,
    password_hash TEXT NOT NULL,
    must_change_password INTEGER NOT NULL
  ) STRICT;

  -- serial is a meter's, or the gateway's own
  CREATE TABLE bindings (
    user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    serial TEXT NOT NULL,
    access TEXT NOT NULL CHECK (access IN ('Configure', 'View Only')),
    PRIMARY KEY (user, serial)
  ) STRICT;

  CREATE TABLE meters (
    serial TEXT PRIMARY KEY,
    alias TEXT NOT NULL,
    location TEXT NOT NULL,
    contact_json TEXT NOT NULL,
    options_json TEXT NOT NULL
  ) STRICT;

  CREATE TABLE scanned_meters (
    serial TEXT PRIMARY KEY,
    token INTEGER NOT NULL,
    contact_json TEXT NOT NULL,
    options_json TEXT NOT NULL
  ) STRICT;

  -- position starts again at 1 when the log is cleared
  CREATE TABLE events (
    position INTEGER PRIMARY KEY,
    id INTEGER NOT NULL,
    epoch_ms INTEGER NOT NULL,
    subject TEXT
  ) STRICT;
  `,
  `
  CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    epoch_ms INTEGER NOT NULL,
    user TEXT NOT NULL,
    client TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL,
    error TEXT
  ) STRICT;
  `,
  `
  ALTER TABLE meters RENAME TO old_meters;

  -- AUTOINCREMENT, so that no id is given out twice.
  CREATE TABLE meters (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    serial TEXT NOT NULL UNIQUE,
    alias TEXT NOT NULL,
    location TEXT NOT NULL,
    contact_json TEXT NOT NULL,
    options_json TEXT NOT NULL
  ) STRICT;
  INSERT INTO meters (serial, alias, location, contact_json, options_json) SELECT * FROM old_meters ORDER BY rowid;
  DROP TABLE old_meters;
  `,
];
