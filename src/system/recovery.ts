// What the console may do to a data folder without logging in.
import { Database } from "bun:sqlite";
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { PasswordHasher } from "../access/passwords";
import { G13Error } from "../core/errors";
import { claimDataFolder, dataFiles, orderFactoryReset } from "../store/data-folder";
import { openDatabase } from "../store/database";
import { Store } from "../store/store";

export { isInUse } from "../store/data-folder";

export function requireUsedFolder(folder: string): void {
  if (!Object.values(dataFiles(folder)).some((path) => existsSync(path)))
    throw new G13Error("not-found", `${folder} holds no gateway's data; name the folder with --data or --config`);
}

/**
 * Reads a gateway's stored settings without migrating or locking them. Undefined before its first start. It throws if
 * they cannot be read.
 */
export function peekAtStore<Result>(folder: string, read: (store: Store) => Result): Result | undefined {
  const path = dataFiles(folder).database;
  if (!existsSync(path)) return undefined;
  using database = new Database(path, { readonly: true, strict: true });
  return read(new Store(database));
}

/** Carries out a factory reset. It never opens the database, so it works on a corrupt one. */
export function eraseDataFolder(folder: string, options: { keepsHistory: boolean }): void {
  {
    using _claim = claimDataFolder(folder);
    orderFactoryReset(folder, options);
  }
  // Claiming the folder again carries out the reset.
  claimDataFolder(folder)[Symbol.dispose]();
}

/** Returns a password for one login, which must then change it. A running gateway sees it within 0.1 s. */
export async function assignRandomPassword(folder: string, name: string): Promise<string> {
  requireUsedFolder(folder);
  const password = randomBytes(8).toString("hex");
  const passwordHash = await new PasswordHasher().hash(password);
  using database = openDatabase(dataFiles(folder).database);
  const { users } = new Store(database);
  if (!users.get(name))
    throw new G13Error("not-found", `there is no user ${name}; there are: ${users.names().join(", ")}`);
  users.save({ name, passwordHash, mustChangePassword: true });
  return password;
}
