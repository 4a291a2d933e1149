// A Zigbee stack runs in a process of its own, in real time. These virtual timers keep to real time while it works.
import { join } from "node:path";
import { VirtualTimers } from "../../support/virtual-timers";

const HURRIED_TIMERS = join(import.meta.dir, "hurried-timers.ts");
const STEP_MS = 20;

export class StackTimers extends VirtualTimers {
  /** How many stacks have been started. */
  stacksStarted = 0;
  /** By each running stack, how many answers it owes. */
  #owed = new Map();
  #wake = () => {};
  #realSpawn = Bun.spawn;
  #isJoiningOpen = false;

  constructor() {
    super();
    Bun.spawn = (command, options) =>
      command.includes("zigbee-stack") ? this.#spawnStack(command, options) : this.#realSpawn(command, options);
  }

  get stacksRunning() {
    return this.#owed.size;
  }

  #spawnStack([bun, ...args], options) {
    const owe = (count) => this.#owed.has(child) && this.#owed.set(child, this.#owed.get(child) + count);
    const ipc = (message) => {
      if (["result", "failure", "pong"].includes(message.kind)) owe(-1);
      options.ipc(message);
      this.#wake();
    };
    const child = this.#realSpawn([bun, "--preload", HURRIED_TIMERS, ...args], { ...options, ipc });
    this.stacksStarted++;
    this.#owed.set(child, 0);
    child.exited.then(() => {
      this.#owed.delete(child);
      this.#wake();
    });
    return {
      exited: child.exited,
      kill: (signal) => child.kill(signal),
      send: (message) => {
        if (message.method === "permitJoin") this.#isJoiningOpen = message.args[0] > 0;
        child.send(message);
        if (message.kind !== "bytes") owe(1);
      },
      disconnect: () => {
        this.#isJoiningOpen = false;
        owe(Number.POSITIVE_INFINITY);
        child.disconnect();
      },
    };
  }

  /** A stack also works unasked while joining is open, since it interviews the nodes that join. */
  outsideWork() {
    const waitMs = this.pending[0]?.at - this.time;
    const isWorking = this.#isJoiningOpen || this.#owed.values().some((count) => count > 0);
    return isWorking && waitMs !== 0 ? this.#passRealTime(Math.min(waitMs || STEP_MS, STEP_MS)) : undefined;
  }

  /** Ends early when a stack says something. */
  async #passRealTime(ms) {
    const { promise, resolve } = Promise.withResolvers();
    const timeout = setTimeout(() => resolve(ms), ms);
    this.#wake = () => resolve(0);
    const passedMs = await promise;
    clearTimeout(timeout);
    this.time = Math.min(this.time + passedMs, this.pending[0]?.at ?? Number.POSITIVE_INFINITY);
  }

  [Symbol.dispose]() {
    Bun.spawn = this.#realSpawn;
  }
}
