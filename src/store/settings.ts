import type { Database } from "bun:sqlite";

export class SettingsTable {
  constructor(private readonly database: Database) {}

  get<Value>(key: string): Value | undefined {
    const row = this.database.query<{ json: string }, [string]>("SELECT json FROM settings WHERE key = ?").get(key);
    return row ? JSON.parse(row.json) : undefined;
  }

  set(key: string, value: unknown): void {
    this.database.query("INSERT OR REPLACE INTO settings VALUES (?, ?)").run(key, JSON.stringify(value));
  }
}
