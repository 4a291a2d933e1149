import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import type { Subprocess } from "bun";

/** The demo gateway, run from source in a child process. Its output is passed on. */
export class GatewayProcess {
  private child: Subprocess | undefined;

  constructor(private readonly command: string[]) {}

  /** Returns the new process's URL, or undefined if it ended without listening. */
  async restart(): Promise<string | undefined> {
    await this.stop();
    const child = Bun.spawn(this.command, { stderr: "inherit" });
    this.child = child;
    const listening = Promise.withResolvers<string | undefined>();
    createInterface({ input: Readable.from(child.stdout) })
      .on("line", (line) => {
        console.log(line);
        const url = /listening on (https:\S+)/.exec(line)?.[1];
        if (url) listening.resolve(url);
      })
      .on("close", () => listening.resolve(undefined));
    return listening.promise;
  }

  async stop(): Promise<void> {
    const { child } = this;
    if (!child) return;
    child.kill();
    // An edit may have left the gateway in an endless loop.
    const timeout = setTimeout(() => child.kill("SIGKILL"), 10_000);
    await child.exited;
    clearTimeout(timeout);
  }
}
