import { join } from "node:path";
import { ROOT } from "./corpus";

/** Only a command that hangs takes this long, however busy the machine is. */
const LIMIT_MS = 55_000;

export const FROM_SOURCE = [process.execPath, join(ROOT, "src/main.ts")];

export async function g13(args, input = "") {
  const child = Bun.spawn([...FROM_SOURCE, ...args], { stdin: Buffer.from(input), stderr: "pipe", timeout: LIMIT_MS });
  const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, status };
}

/** Starts a command that keeps running, and waits until it has printed `ready`. */
export async function start(command, ready, options = {}) {
  const child = Bun.spawn(command, { stdin: "pipe", stderr: "pipe", ...options });
  const running = {
    child,
    output: "",
    stop() {
      child.kill();
      return child.exited;
    },
    [Symbol.asyncDispose]: () => running.stop(),
  };
  const { promise: isReady, resolve } = Promise.withResolvers();
  const collect = async (stream) => {
    for await (const chunk of stream) {
      running.output += Buffer.from(chunk);
      if (!running.match && ready.test(running.output)) resolve();
    }
  };
  const ended = Promise.all([child.stdout, child.stderr].map(collect));
  const tooLong = setTimeout(() => child.kill(), LIMIT_MS);
  await Promise.race([isReady, ended]);
  clearTimeout(tooLong);
  running.match = ready.exec(running.output);
  if (running.match) return running;
  await ended;
  throw new Error(`${command.join(" ")} ended with:\n${running.output}`);
}
