import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { LineSettings, Port, PortListener, PortSource } from "./transport";

const FIRST_REOPEN_MS = 250;
const LAST_REOPEN_MS = 4000;

/** The wait before the next try at reopening. */
export function nextReopenMs(lastMs?: number): number {
  return lastMs === undefined ? FIRST_REOPEN_MS : Math.min(2 * lastMs, LAST_REOPEN_MS);
}

/** What the gateway knows of a bus's link to its hardware. */
export interface BusConnection {
  readonly isOpen: boolean;
  open(): Promise<void>;
  /** Tries to open it until it is there. */
  keepTrying(): void;
  close(): Promise<void>;
}

/** Keeps one port open: after an unplug it fails fast, and reopens with back-off. */
export class Connection implements BusConnection {
  private port: Port | undefined;
  private downReason = "it is not open yet";
  private cancelReopen = () => {};
  private closed = false;

  constructor(
    private readonly source: PortSource,
    private settings: LineSettings,
    private readonly listener: PortListener,
    private readonly timers: Timers,
    private readonly log: Log,
  ) {}

  get isOpen(): boolean {
    return this.port !== undefined;
  }

  async open(): Promise<void> {
    let port: Port | undefined;
    const listener: PortListener = {
      received: (bytes) => this.listener.received(bytes),
      lost: (reason) => this.lose(port, reason),
    };
    port = await this.source.open(this.settings, listener);
    if (this.closed) await port.close();
    else this.port = port;
  }

  keepTrying(delayMs = nextReopenMs()): void {
    if (this.closed) return;
    this.cancelReopen = this.timers.after(delayMs, () =>
      this.open().then(
        () => this.log(`${this.source.name} is open`),
        () => this.keepTrying(nextReopenMs(delayMs)),
      ),
    );
  }

  configure(settings: LineSettings): Promise<void> {
    return this.use(async (port) => {
      if (settings.baudRate === this.settings.baudRate && settings.parity === this.settings.parity) return;
      await port.configure(settings);
      this.settings = { baudRate: settings.baudRate, parity: settings.parity };
    });
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.use((port) => port.write(bytes));
  }

  downError(): G13Error {
    if (this.closed) return new G13Error("cancelled", "the gateway is stopping");
    return new G13Error("port", `the port ${this.source.name} is down: ${this.downReason}`);
  }

  async close(): Promise<void> {
    const { port } = this;
    this.closed = true;
    this.port = undefined;
    this.cancelReopen();
    this.listener.lost("closed");
    await port?.close();
  }

  private async use(action: (port: Port) => Promise<void>): Promise<void> {
    const { port } = this;
    if (!port) throw this.downError();
    try {
      await action(port);
    } catch (error) {
      this.lose(port, messageOf(error));
      throw this.downError();
    }
  }

  private lose(port: Port | undefined, reason: string): void {
    if (!port || port !== this.port) return;
    this.port = undefined;
    this.downReason = reason;
    this.log(`${this.source.name} was lost (${reason}); trying to reopen it`);
    this.listener.lost(reason);
    const reopen = () => this.keepTrying();
    port.close().then(reopen, reopen);
  }
}
