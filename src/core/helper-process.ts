// Work that would hold up the buses, or leave the gateway with much memory, is done by the same program in a process
// of its own.
import { getPriority, setPriority } from "node:os";
import { deserialize, serialize } from "node:v8";
import { G13Error, systemReason } from "./errors";

/** As its first argument, each of these makes the compiled program run as that helper. See `build/entry.ts`. */
export const HELPERS = {
  zigbeeStack: "zigbee-stack",
  copier: "database-copier",
  packer: "backup-packer",
  printer: "pdf-printer",
} as const;

type Helper = (typeof HELPERS)[keyof typeof HELPERS];
type Outcome = { result: unknown } | { message: string; code?: G13Error["code"] };

/** A helper's job gives way to the gateway, but still gets on while the machine is busy. */
const JOB_NICENESS = 10;

/** The command that starts a helper. From source, Bun runs `sourcePath`. */
export function helperCommand(helper: Helper, sourcePath: string): string[] {
  // Unlike the program's path, /proc/self/exe is this very version even after the file has been replaced.
  if (Bun.isStandaloneExecutable) return ["/proc/self/exe", helper];
  return [process.execPath, sourcePath, helper];
}

/** Has a helper that calls `serveJob` do one job. The input goes through a pipe, so it may hold a secret. */
export async function runJob<Result>(helper: Helper, sourcePath: string, input: unknown): Promise<Result> {
  const child = Bun.spawn(helperCommand(helper, sourcePath), {
    argv0: process.execPath,
    stdio: [serialize(input), "pipe", "inherit"],
  });
  // Set from here, it also holds for the threads that the helper is about to start.
  setPriority(child.pid, Math.max(getPriority(), JOB_NICENESS));
  const [output, status] = await Promise.all([new Response(child.stdout).arrayBuffer(), child.exited]);
  if (status !== 0) throw new Error(`the ${helper} ended with ${child.signalCode ?? `status ${status}`}`);
  const outcome: Outcome = deserialize(Buffer.from(output));
  if ("result" in outcome) return outcome.result as Result;
  throw outcome.code ? new G13Error(outcome.code, outcome.message) : new Error(outcome.message);
}

/** The helper's side of `runJob`. */
export async function serveJob<Input>(job: (input: Input) => unknown): Promise<void> {
  let outcome: Outcome;
  try {
    outcome = { result: await job(deserialize(Buffer.from(await Bun.stdin.arrayBuffer()))) };
  } catch (error) {
    outcome =
      error instanceof G13Error ? { message: error.message, code: error.code } : { message: systemReason(error) };
  }
  await Bun.write(Bun.stdout, serialize(outcome));
}
