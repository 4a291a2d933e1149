// Each coordinator's stack runs in a process of its own, because zigbee-herdsman can hold only one network. A Worker
// would do for that, but Bun keeps 2 to 35 kB of each one that has ended, and a port may be retried for years.
import { join } from "node:path";
import { HELPERS, helperCommand } from "../../core/helper-process";
import { type Timers, waitAtMost } from "../../core/timers";
import type { Radio, RadioEvent } from "./radio";
import { errorOf, type FromStack, type ToStack } from "./stack/messages";

/** The time between pings. A stack that has not answered one when the next is due counts as hung. */
const PING_INTERVAL_MS = 30_000;
/** How long a process that has been let go of may take to finish writing a file, before it is killed. */
const EXIT_MS = 2000;

export interface StackListener {
  /** Takes bytes that are meant for the coordinator. */
  write(bytes: Uint8Array): void;
  event(event: RadioEvent): void;
  /** The stack has crashed, hung or been killed. Not called after `end`. */
  failed(reason: string): void;
}

/** The gateway's side of a process that runs `stack/main.ts`. */
export class StackProcess {
  private readonly child: Bun.Subprocess;
  /** The calls that have not been answered, by id. */
  private readonly pending = new Map<number, PromiseWithResolvers<unknown>>();
  private lastCallId = 0;
  private isPingUnanswered = false;
  private cancelPing = () => {};
  /** What calls are rejected with, once `end` has been called. */
  private endError: Error | undefined;

  constructor(
    private readonly listener: StackListener,
    private readonly timers: Timers,
  ) {
    const command = helperCommand(HELPERS.zigbeeStack, join(import.meta.dir, "stack/main.ts"));
    this.child = Bun.spawn(command, {
      argv0: process.execPath,
      stdio: ["ignore", "ignore", "inherit"],
      serialization: "advanced",
      ipc: (message: FromStack) => this.take(message),
    });
    void this.child.exited.then((status) => this.fail(`ended with ${this.child.signalCode ?? `status ${status}`}`));
    this.ping();
  }

  /** Calls a method of the `Radio` in the stack's process. */
  call<Method extends keyof Radio>(method: Method, ...args: Parameters<Radio[Method]>): ReturnType<Radio[Method]> {
    const answer = Promise.withResolvers<unknown>();
    if (this.endError) {
      answer.reject(this.endError);
    } else {
      this.lastCallId++;
      this.pending.set(this.lastCallId, answer);
      this.send({ kind: "call", id: this.lastCallId, method, args });
    }
    return answer.promise as ReturnType<Radio[Method]>;
  }

  /** Hands the stack bytes that came from the coordinator. */
  receive(bytes: Uint8Array): void {
    // A view would be sent with the whole buffer behind it.
    this.send({ kind: "bytes", bytes: Uint8Array.from(bytes) });
  }

  /** Rejects all calls with `error`, and resolves when the process is gone. */
  async end(error: Error): Promise<void> {
    this.endError = error;
    this.cancelPing();
    for (const { reject } of this.pending.values()) reject(error);
    this.pending.clear();
    this.child.disconnect();
    await waitAtMost(this.timers, EXIT_MS, this.child.exited);
    this.child.kill("SIGKILL");
    await this.child.exited;
  }

  private send(message: ToStack): void {
    try {
      this.child.send(message);
    } catch {
      // The process has ended, which `exited` reports with the cause.
    }
  }

  private take(message: FromStack): void {
    if (this.endError) return;
    switch (message.kind) {
      case "bytes":
        this.listener.write(message.bytes);
        break;
      case "event":
        this.listener.event(message.event);
        break;
      case "result":
        this.pending.get(message.id)?.resolve(message.value);
        this.pending.delete(message.id);
        break;
      case "failure":
        this.pending.get(message.id)?.reject(errorOf(message.failure));
        this.pending.delete(message.id);
        break;
      case "pong":
        this.isPingUnanswered = false;
        break;
      case "crash":
        this.fail(`crashed: ${message.reason}`);
    }
  }

  private ping(): void {
    this.isPingUnanswered = true;
    this.send({ kind: "ping" });
    this.cancelPing = this.timers.after(PING_INTERVAL_MS, () => {
      if (this.isPingUnanswered) this.fail(`hung for ${PING_INTERVAL_MS / 1000} s`);
      else this.ping();
    });
  }

  private fail(what: string): void {
    if (!this.endError) this.listener.failed(`the Zigbee stack ${what}`);
  }
}
