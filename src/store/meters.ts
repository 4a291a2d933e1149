import type { Database } from "bun:sqlite";

/** The store keeps `contact` and `options` as JSON, and leaves their meaning to the gateway. */
interface Hookup<Contact, Options> {
  serial: string;
  contact: Contact;
  options: Options;
}

export type MeterRow<Contact, Options> = Hookup<Contact, Options> & { id: number; alias: string; location: string };
export type ScannedRow<Contact, Options> = Hookup<Contact, Options> & { token: number };

function parsed<Row>({ contact, options, ...rest }: Hookup<string, string>): Row {
  return { ...rest, contact: JSON.parse(contact), options: JSON.parse(options) } as Row;
}

const JSON_COLUMNS = "contact_json AS contact, options_json AS options";

export class MetersTable {
  constructor(private readonly database: Database) {}

  /** In the order they were registered. */
  all<Contact, Options>(): MeterRow<Contact, Options>[] {
    return this.database
      .query<Hookup<string, string>, []>(`SELECT id, serial, alias, location, ${JSON_COLUMNS} FROM meters ORDER BY id`)
      .all()
      .map(parsed<MeterRow<Contact, Options>>);
  }

  /** Returns the meter's id. */
  save({ serial, alias, location, contact, options }: Omit<MeterRow<unknown, unknown>, "id">): number {
    const saved = this.database
      .query<{ id: number }, string[]>(
        `INSERT INTO meters (serial, alias, location, contact_json, options_json) VALUES (?1, ?2, ?3, ?4, ?5)
         ON CONFLICT DO UPDATE SET alias = ?2, location = ?3, contact_json = ?4, options_json = ?5 RETURNING id`,
      )
      .get(serial, alias, location, JSON.stringify(contact), JSON.stringify(options));
    return (saved as { id: number }).id;
  }

  remove(serial: string): void {
    this.database.query("DELETE FROM meters WHERE serial = ?").run(serial);
  }
}

export class ScannedTable {
  constructor(private readonly database: Database) {}

  /** In the order they were last found. */
  all<Contact, Options>(): ScannedRow<Contact, Options>[] {
    return this.database
      .query<Hookup<string, string>, []>(`SELECT serial, token, ${JSON_COLUMNS} FROM scanned_meters ORDER BY rowid`)
      .all()
      .map(parsed<ScannedRow<Contact, Options>>);
  }

  save({ serial, token, contact, options }: ScannedRow<unknown, unknown>): void {
    this.database
      .query("INSERT OR REPLACE INTO scanned_meters VALUES (?, ?, ?, ?)")
      .run(serial, token, JSON.stringify(contact), JSON.stringify(options));
  }

  /** False where it was not listed. */
  remove(serial: string): boolean {
    return this.database.query("DELETE FROM scanned_meters WHERE serial = ?").run(serial).changes > 0;
  }
}
