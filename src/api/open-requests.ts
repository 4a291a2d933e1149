import { G13Error } from "../core/errors";
import type { Gateway } from "../gateway";
import type { Call } from "./call";

/** Maximum requests of logged-in users at one time. Each holds a connection while it waits for a bus or a slow reader. */
export const MAX_OPEN_REQUESTS = 500;
const LIMIT_EVENT_EVERY_MS = 60_000;

/** The requests that a handler or a stream is working on. */
export class OpenRequests {
  private readonly calls = new Set<Call>();
  private limitRaisedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly gateway: Gateway) {}

  /** Throws where there is no room. */
  add(call: Call): void {
    if (this.calls.size >= MAX_OPEN_REQUESTS) {
      this.raiseLimitEvent();
      const message = `the gateway is already serving ${MAX_OPEN_REQUESTS} requests`;
      throw new G13Error("overloaded", message, { retryAfterMs: 5000 });
    }
    this.calls.add(call);
  }

  remove(call: Call): void {
    this.calls.delete(call);
  }

  private raiseLimitEvent(): void {
    const now = this.gateway.timers.now();
    if (now - this.limitRaisedAt <= LIMIT_EVENT_EVERY_MS) return;
    this.limitRaisedAt = now;
    this.gateway.events.raise("connectionLimit");
  }
}
