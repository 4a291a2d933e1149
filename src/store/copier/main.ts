// The process that `copier.ts` starts. It checks the database that its first path names. Given a second path, it
// copies the database there and checks the copy. It prints what is wrong, and then ends with status 1.
import { Database } from "bun:sqlite";
import { systemReason } from "../../core/errors";
import { damageIn } from "../database";
import { takeSnapshot } from "../snapshot";

function faultOf(path: string, copy?: string): string | undefined {
  try {
    if (copy) takeSnapshot(path, copy);
    using database = new Database(copy ?? path, { readwrite: true });
    return damageIn(database, "integrity_check");
  } catch (error) {
    return systemReason(error);
  }
}

const [path = "", copy] = process.argv.slice(3);
const fault = faultOf(path, copy);
if (fault) {
  console.log(fault);
  process.exitCode = 1;
}
