import type { Database } from "bun:sqlite";

/** The owner's device profiles, each as the text that was written. */
export class ProfilesTable {
  constructor(private readonly database: Database) {}

  all(): { id: string; text: string }[] {
    return this.database.query<{ id: string; text: string }, []>("SELECT id, text FROM profiles ORDER BY rowid").all();
  }

  save(id: string, text: string): void {
    this.database.query("INSERT INTO profiles VALUES (?1, ?2) ON CONFLICT DO UPDATE SET text = ?2").run(id, text);
  }

  remove(id: string): void {
    this.database.query("DELETE FROM profiles WHERE id = ?").run(id);
  }
}
