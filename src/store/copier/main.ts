// The process that `copier.ts` starts. It checks a database, or makes a copy of it and checks that.
import { Database } from "bun:sqlite";
import { serveJob } from "../../core/helper-process";
import { damageIn } from "../database";
import { copyInto } from "../snapshot";
import type { CopierJob } from "./copier";

await serveJob(({ path, copy }: CopierJob) => {
  if (copy) copyInto(path, copy);
  using database = new Database(copy ?? path, { readwrite: true });
  return damageIn(database, "integrity_check");
});
