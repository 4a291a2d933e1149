import { request } from "node:https";
import { sleep, systemTimers } from "../../core/timers";

/**
 * During an update the old version test-runs the new one, so keep this interface stable: with this environment
 * variable and `TRIAL_OPTIONS`, `serve` leaves the update's files alone, prints its URL once it is up, and
 * ends with 0 on SIGTERM.
 */
export const TRIAL_VARIABLE = "G13_TRIAL";
/** The trial listens out of clients' reach, so that a rollback takes back nothing that was acknowledged. */
const TRIAL_OPTIONS = ["--host", "127.0.0.1", "--port", "0"];

export interface TrialLimits {
  /** The timeout for the whole trial. */
  limitMs: number;
  /** How long the new program must stay up. */
  holdMs: number;
}

function requireAnswer(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const probe = request(`${url}/about`, { rejectUnauthorized: false, agent: false }, (response) => {
      response.resume();
      if (response.statusCode === 401) resolve();
      else reject(new Error(`it answered with status ${response.statusCode}`));
    });
    probe.on("error", (error) => reject(new Error(`it does not answer (${error.message})`))).end();
  });
}

/** Resolves with the URL that the program prints. The output is read to its end, so that the pipe never fills. */
function printedUrl(stdout: AsyncIterable<Uint8Array>): Promise<string> {
  const url = Promise.withResolvers<string>();
  const readOutput = async () => {
    let output = "";
    for await (const chunk of stdout) {
      output = output.slice(-200) + Buffer.from(chunk);
      const found = /(https:\/\/127\.0\.0\.1:\d+)\n/.exec(output)?.[1];
      if (found) url.resolve(found);
    }
  };
  void readOutput();
  return url.promise;
}

/** Runs a new program on the real data and board. Rejects with the reason unless it comes up, stays up and stops. */
export async function tryProgram(command: string[], { limitMs, holdMs }: TrialLimits, stopping: AbortSignal) {
  const child = Bun.spawn([...command, ...TRIAL_OPTIONS], {
    env: { ...process.env, [TRIAL_VARIABLE]: "1" },
    stderr: "inherit",
  });
  const { promise: abandoned, reject } = Promise.withResolvers<never>();
  const cancelLimit = systemTimers.after(limitMs, () => reject(new Error(`it was not done in ${limitMs / 1000} s`)));
  stopping.addEventListener("abort", () => reject(new Error("the gateway was stopped")));
  const exitError = () => new Error(`it ended with ${child.signalCode ?? `status ${child.exitCode}`}`);
  const ended = child.exited.then(() => Promise.reject(exitError()));
  const url = printedUrl(child.stdout);
  const requireStaysUp = async () => {
    await requireAnswer(await url);
    await sleep(systemTimers, holdMs);
    await requireAnswer(await url);
  };
  try {
    await Promise.race([requireStaysUp(), ended, abandoned]);
    child.kill();
    const status = await Promise.race([child.exited, abandoned]);
    if (status !== 0) throw exitError();
  } finally {
    cancelLimit();
    child.kill("SIGKILL");
    await child.exited;
  }
}
