import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { isIPv4 } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";

export interface Lease {
  ip: string;
  subnet: string;
  router: string | undefined;
  nameServers: string[];
}

/** The script that udhcpc requires. It only prints the lease, which the same code then applies as a static address. */
const REPORT_SCRIPT = '#!/bin/sh\nprintf "%s|%s|%s|%s|%s\\n" "$1" "$ip" "$subnet" "$router" "$dns"\n';

function parseLease(fields: readonly string[]): Lease | undefined {
  const [ips = [], subnets = [], routers = [], nameServers = []] = fields.map((field) =>
    field.split(" ").filter(isIPv4),
  );
  return ips[0] ? { ip: ips[0], subnet: subnets[0] ?? "255.255.255.0", router: routers[0], nameServers } : undefined;
}

/**
 * Keeps a DHCP lease on the interface, and reports each one, or undefined when it has run out. Returns a function that
 * stops.
 */
export function startDhcp(name: string, changed: (lease: Lease | undefined) => void): () => Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "g13-dhcp-"));
  const script = join(folder, "report");
  writeFileSync(script, REPORT_SCRIPT, { mode: 0o700 });
  const child = Bun.spawn(["busybox", "udhcpc", "-f", "-i", name, "-s", script, "-T", "2", "-A", "5"], {
    stderr: "ignore",
  });
  const lines = createInterface({ input: Readable.from(child.stdout) });
  let hasLease = false;
  lines.on("line", (line) => {
    const [event, ...fields] = line.split("|");
    if (event === "bound" || event === "renew") changed(parseLease(fields));
    else if (event === "deconfig" && hasLease) changed(undefined);
    hasLease ||= event === "bound";
  });
  return async () => {
    lines.removeAllListeners("line");
    child.kill();
    await child.exited;
    rmSync(folder, { recursive: true, force: true });
  };
}
