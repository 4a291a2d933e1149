import { request } from "node:https";
import { sleep, systemTimers } from "../../core/timers";

/**
 * What every version must honour, since an older or newer one starts it: with this variable set and the options
 * below, `serve` leaves the update's files alone, prints its URL once it is up, and ends with 0 on SIGTERM.
 */
export const TRIAL_VARIABLE = "G13_TRIAL";
/** Out of clients' reach, so that a rollback takes back nothing that was acknowledged. */
const TRIAL_OPTIONS = ["--host", "127.0.0.1", "--port", "0"];

export interface TrialLimits {
  /** For the whole trial. */
  limitMs: number;
  /** How long it must stay up. */
  holdMs: number;
}

function requireAnswer(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const asked = request(`${url}/about`, { rejectUnauthorized: false, agent: false }, (response) => {
      response.resume();
      if (response.statusCode === 401) resolve();
      else reject(new Error(`it answered with status ${response.statusCode}`));
    });
    asked.on("error", (error) => reject(new Error(`it does not answer (${error.message})`))).end();
  });
}

/** Runs a new program on the real data and board. Rejects with the reason unless it comes up, stays up and stops. */
export async function tryProgram(command: string[], { limitMs, holdMs }: TrialLimits, stopping: AbortSignal) {
  const child = Bun.spawn([...command, ...TRIAL_OPTIONS], {
    env: { ...process.env, [TRIAL_VARIABLE]: "1" },
    stderr: "inherit",
  });
  const { promise: overdue, reject } = Promise.withResolvers<never>();
  const cancelLimit = systemTimers.after(limitMs, () => reject(new Error(`it was not done in ${limitMs / 1000} s`)));
  stopping.addEventListener("abort", () => reject(new Error("the gateway was stopped")));
  const ending = () => new Error(`it ended with ${child.signalCode ?? `status ${child.exitCode}`}`);
  const ended = child.exited.then(() => Promise.reject(ending()));
  const { promise: url, resolve: announce } = Promise.withResolvers<string>();
  void (async () => {
    let output = "";
    for await (const chunk of child.stdout) {
      output = output.slice(-200) + Buffer.from(chunk);
      const [, found] = /(https:\/\/127\.0\.0\.1:\d+)\n/.exec(output) ?? [];
      if (found) announce(found);
    }
  })();
  const comeUp = async () => {
    await requireAnswer(await url);
    await sleep(systemTimers, holdMs);
    await requireAnswer(await url);
  };
  try {
    await Promise.race([comeUp(), ended, overdue]);
    child.kill();
    if ((await Promise.race([child.exited, overdue])) !== 0) throw ending();
  } finally {
    cancelLimit();
    child.kill("SIGKILL");
    await child.exited;
  }
}
