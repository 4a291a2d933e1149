import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { systemReason } from "../../src/core/errors";
import type { Log } from "../../src/core/log";
import { RESOLV_CONF_DRAFT_VARIABLE } from "../profile";

const BEGIN = "# From g13's IP settings:";
const END = "# End of g13's.";
/** Another program, such as NetworkManager, may write the file anew at any time. */
const CHECK_EVERY_MS = 30_000;

/** A resolv.conf with `servers` first, in place of those that we wrote before. Everyone else's lines stay. */
export function withNameServers(text: string, servers: readonly string[]): string {
  const begin = text.indexOf(BEGIN);
  const end = text.indexOf(`${END}\n`, begin);
  const others = begin >= 0 && end >= 0 ? text.slice(0, begin) + text.slice(end + END.length + 1) : text;
  if (servers.length === 0) return others;
  return [BEGIN, ...servers.map((ip) => `nameserver ${ip}`), END, others].join("\n");
}

/** Keeps the name servers of the IP settings in a resolv.conf. A failure is logged, since the address matters more. */
export class NameServers {
  private servers: readonly string[] = [];
  private timer: Timer | undefined;
  private lastFailure = "";

  constructor(
    private readonly path: string,
    private readonly log: Log,
  ) {}

  set(servers: readonly string[]): void {
    this.servers = servers;
    this.timer ??= setInterval(() => this.write(), CHECK_EVERY_MS);
    this.write();
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private write(): void {
    const { path } = this;
    try {
      const present = existsSync(path) ? readFileSync(path, "utf8") : "";
      const wanted = withNameServers(present, this.servers);
      if (wanted !== present) writeFileSync(process.env[RESOLV_CONF_DRAFT_VARIABLE] ?? path, wanted);
      this.lastFailure = "";
    } catch (error) {
      const failure = `the name servers cannot be written to ${path}: ${systemReason(error)}; run "g13 install" again`;
      if (failure !== this.lastFailure) this.log.warn(failure);
      this.lastFailure = failure;
    }
  }
}
