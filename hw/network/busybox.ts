export const NETWORK_APPLETS = ["ip", "arping", "udhcpc"];

/** With an argument list, never through a shell. Rejects with what the applet said. */
export async function busybox(...args: string[]): Promise<string> {
  const child = Bun.spawn(["busybox", ...args], { stderr: "pipe", timeout: 20_000 });
  const [output, errors, status] = await Promise.all([
    new Response(child.stdout).text(),
    new Response(child.stderr).text(),
    child.exited,
  ]);
  if (status !== 0) throw new Error(`${args.join(" ")}: ${(errors || output).trim()}`);
  return output;
}
