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
  CREATE TABLE ports (
    id TEXT PRIMARY KEY,
    driver TEXT NOT NULL,
    address TEXT NOT NULL,
    settings_json TEXT NOT NULL
  ) STRICT;

  ALTER TABLE meters RENAME TO old_meters;
  ALTER TABLE scanned_meters RENAME TO old_scanned_meters;

  -- A removed meter keeps its row, so that no other meter gets its id or its serial.
  -- port is the id of a port in the table above or in the config file, and may name one that is gone.
  CREATE TABLE meters (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    serial TEXT NOT NULL UNIQUE,
    alias TEXT NOT NULL,
    location TEXT NOT NULL,
    port TEXT NOT NULL,
    driver TEXT NOT NULL,
    address_json TEXT NOT NULL,
    options_json TEXT NOT NULL,
    removed INTEGER NOT NULL DEFAULT 0
  ) STRICT;

  CREATE TABLE scanned_meters (
    serial TEXT PRIMARY KEY,
    token INTEGER NOT NULL,
    port TEXT NOT NULL,
    driver TEXT NOT NULL,
    address_json TEXT NOT NULL,
    options_json TEXT NOT NULL
  ) STRICT;

  -- The five bus names become the ids of ports. Each is also its driver's id, but for mbus-wired.
  INSERT INTO meters (serial, alias, location, port, driver, address_json, options_json)
    SELECT serial, alias, location, contact_json ->> 'bus', replace(contact_json ->> 'bus', 'mbus-wired', 'mbus'),
      json_remove(contact_json, '$.bus'), options_json
    FROM old_meters ORDER BY rowid;
  INSERT INTO scanned_meters
    SELECT serial, token, contact_json ->> 'bus', replace(contact_json ->> 'bus', 'mbus-wired', 'mbus'),
      json_remove(contact_json, '$.bus'), options_json
    FROM old_scanned_meters ORDER BY rowid;
  DROP TABLE old_meters;
  DROP TABLE old_scanned_meters;
  `,
  `
  CREATE TABLE profiles (id TEXT PRIMARY KEY, text TEXT NOT NULL) STRICT;
  `,
  `
  -- json: a MeteringPoint without its id. Each meter gets one when the gateway starts.
  CREATE TABLE points (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;

  -- The bindings that a removed meter had. They pass to the meter that takes its place.
  CREATE TABLE past_bindings (
    user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    serial TEXT NOT NULL,
    access TEXT NOT NULL,
    PRIMARY KEY (user, serial)
  ) STRICT;

  CREATE TABLE tenants (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    address TEXT NOT NULL,
    email TEXT NOT NULL,
    login TEXT REFERENCES users ON DELETE SET NULL
  ) STRICT;

  -- Days are local dates such as 2027-01-31, and both count.
  CREATE TABLE tenancies (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    tenant INTEGER NOT NULL REFERENCES tenants ON DELETE CASCADE,
    point INTEGER NOT NULL REFERENCES points,
    first_day TEXT NOT NULL,
    last_day TEXT
  ) STRICT;

  CREATE TABLE prices (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;

  -- What the health rules have found of each meter, and what people have accepted as normal.
  CREATE TABLE symptoms (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;

  CREATE TABLE alerts (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;
  CREATE TABLE limits (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;
  CREATE TABLE schedules (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL) STRICT;

  -- The messages that mail, the webhook or MQTT has yet to take. failures: how often it has been refused.
  CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    way TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    json TEXT NOT NULL
  ) STRICT;

  -- json: the whole Statement. replaces: the id of the statement that this one corrects.
  CREATE TABLE statements (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    number TEXT NOT NULL UNIQUE,
    tenant INTEGER NOT NULL REFERENCES tenants,
    replaces INTEGER UNIQUE REFERENCES statements,
    json TEXT NOT NULL
  ) STRICT;
  CREATE TRIGGER statements_never_change BEFORE UPDATE ON statements
    BEGIN SELECT RAISE(ABORT, 'an issued statement never changes'); END;
  CREATE TRIGGER statements_stay BEFORE DELETE ON statements
    BEGIN SELECT RAISE(ABORT, 'an issued statement is never deleted'); END;
  `,
];
