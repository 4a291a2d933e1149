export const NETWORK_APPLETS = ["ip", "arping", "udhcpc"];

/** An applet that ended with a status other than 0. */
export class BusyboxError extends Error {
  constructor(
    message: string,
    readonly stdout: string,
  ) {
    super(message);
  }
}

/** Runs a BusyBox applet, never through a shell, and returns its output. Rejects with what the applet said. */
export async function busybox(...args: string[]): Promise<string> {
  const child = Bun.spawn(["busybox", ...args], { stderr: "pipe", timeout: 20_000 });
  const [output, errors, status] = await Promise.all([
    new Response(child.stdout).text(),
    new Response(child.stderr).text(),
    child.exited,
  ]);
  if (status !== 0) throw new BusyboxError(`${args.join(" ")}: ${(errors || output).trim()}`, output);
  return output;
}
