import type { Database } from "bun:sqlite";
import type { Hookup, Registration, ScannedMeter } from "../model/registration";

type Row<Entry extends Hookup> = Omit<Entry, "meterAddress" | "options"> & { addressJson: string; optionsJson: string };

const HOOKUP_COLUMNS = "port AS portId, driver AS driverId, address_json AS addressJson, options_json AS optionsJson";

function parseRow<Entry extends Hookup>({ addressJson, optionsJson, ...rest }: Row<Entry>): Entry {
  return { ...rest, meterAddress: JSON.parse(addressJson), options: JSON.parse(optionsJson) } as unknown as Entry;
}

function hookupValues({ portId, driverId, meterAddress, options }: Hookup): string[] {
  return [portId, driverId, JSON.stringify(meterAddress), JSON.stringify(options)];
}

export class MetersTable {
  constructor(private readonly database: Database) {}

  /** The registered meters, in the order they were first registered. */
  registered(): Registration[] {
    return this.select({ isRemoved: false });
  }

  /** The meters that were once registered, each with its last port and address. */
  removed(): Registration[] {
    return this.select({ isRemoved: true });
  }

  /** Adds or updates a meter and returns its id. A serial that was registered before gets its old id back. */
  save(meter: Omit<Registration, "id">): number {
    const saved = this.database
      .query<{ id: number }, string[]>(
        `INSERT INTO meters (serial, alias, location, port, driver, address_json, options_json)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
         ON CONFLICT DO UPDATE SET
           alias = ?2, location = ?3, port = ?4, driver = ?5, address_json = ?6, options_json = ?7, removed = 0
         RETURNING id`,
      )
      .get(meter.serial, meter.alias, meter.location, ...hookupValues(meter));
    return (saved as { id: number }).id;
  }

  /** Marks a meter as removed. Its options are erased, since they may hold a password. */
  remove(serial: string): void {
    this.database.query("UPDATE meters SET removed = 1, options_json = '{}' WHERE serial = ?").run(serial);
  }

  private select({ isRemoved }: { isRemoved: boolean }): Registration[] {
    const sql = `SELECT id, serial, alias, location, ${HOOKUP_COLUMNS} FROM meters WHERE removed = ? ORDER BY id`;
    return this.database
      .query<Row<Registration>, [number]>(sql)
      .all(Number(isRemoved))
      .map(parseRow<Registration>);
  }
}

export class ScannedTable {
  constructor(private readonly database: Database) {}

  /** The meters that scans have found, in the order they were last found. */
  all(): ScannedMeter[] {
    const sql = `SELECT serial, token, ${HOOKUP_COLUMNS} FROM scanned_meters ORDER BY rowid`;
    return this.database
      .query<Row<ScannedMeter>, []>(sql)
      .all()
      .map(parseRow<ScannedMeter>);
  }

  save(meter: ScannedMeter): void {
    this.database
      .query("INSERT OR REPLACE INTO scanned_meters VALUES (?, ?, ?, ?, ?, ?)")
      .run(meter.serial, meter.token, ...hookupValues(meter));
  }

  /** Takes a meter off the scan list. Returns false if it was not on the list. */
  remove(serial: string): boolean {
    return this.database.query("DELETE FROM scanned_meters WHERE serial = ?").run(serial).changes > 0;
  }
}
