import { G13Error, hasCode, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import { Deafness } from "./deafness";
import type { LineSettings, Transport, TransportListener, TransportSource } from "./transport";

const MIN_REOPEN_DELAY_MS = 250;
const MAX_REOPEN_DELAY_MS = 4000;

/** The delay before the next try at reopening, which doubles each time up to a maximum. */
export function nextReopenMs(lastMs?: number): number {
  return lastMs === undefined ? MIN_REOPEN_DELAY_MS : Math.min(2 * lastMs, MAX_REOPEN_DELAY_MS);
}

export interface ForeignNetwork {
  id: string;
  /** Saves the network, and opens the port over it. Resolves with the folder that it is saved in. */
  replace(): Promise<string>;
}

/** What the gateway knows of a bus's link to its hardware. */
export interface BusConnection {
  readonly isOpen: boolean;
  /** Why the connection is not open, or why it last went down. */
  readonly downReason: string;
  /** True if it is open, but not one byte has come in for a long time of asking. */
  readonly isDeaf?: boolean;
  /** Present while the device is left alone because it holds somebody's network, which opening would overwrite. */
  readonly foreignNetwork?: ForeignNetwork;
  open(): Promise<void>;
  /** Retries opening in the background, until that succeeds or the connection is closed. */
  keepTrying(): void;
  close(): Promise<void>;
}

/** Keeps one port's transport open: after an unplug it fails fast, and reopens with back-off. */
export class Connection implements BusConnection {
  private transport: Transport | undefined;
  downReason = "it is not open yet";
  private cancelReopen = () => {};
  private closed = false;
  private readonly deafness = new Deafness();
  private reopening: Promise<void> | undefined;

  constructor(
    private readonly source: TransportSource,
    private settings: LineSettings,
    private readonly listener: TransportListener & { opened?(): void },
    private readonly timers: Timers,
    private readonly log: Log,
  ) {}

  get isOpen(): boolean {
    return this.transport !== undefined;
  }

  get isDeaf(): boolean {
    return this.isOpen && this.deafness.isSuspected;
  }

  async open(): Promise<void> {
    let transport: Transport | undefined;
    const listener: TransportListener = {
      received: (bytes) => {
        this.noteByte();
        this.listener.received(bytes);
      },
      damaged: () => {
        this.noteByte();
        this.listener.damaged?.();
      },
      lost: (reason) => this.handleLoss(transport, reason),
    };
    try {
      transport = await this.source.open(this.settings, listener);
    } catch (error) {
      this.downReason = messageOf(error);
      throw error;
    }
    if (this.closed) return transport.close();
    this.transport = transport;
    this.listener.opened?.();
  }

  keepTrying(delayMs = nextReopenMs()): void {
    if (this.closed) return;
    this.cancelReopen = this.timers.after(delayMs, () => this.reopen(delayMs));
  }

  /** Settings that the device cannot do fail only their own request. */
  async configure({ baudRate, parity }: LineSettings): Promise<void> {
    let refusal: unknown;
    await this.use(async (transport) => {
      if (baudRate === this.settings.baudRate && parity === this.settings.parity) return;
      try {
        await transport.configure({ baudRate, parity });
        this.settings = { ...this.settings, baudRate, parity };
      } catch (error) {
        if (!hasCode(error, "port")) throw error;
        refusal = error;
      }
    });
    if (refusal) throw refusal;
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.use((transport) => {
      this.deafness.noteRequest(this.timers.now());
      return transport.write(bytes);
    });
  }

  /** Call it between exchanges. If the port then does not open, it is down like one that was unplugged. */
  async reopenIfDeaf(): Promise<void> {
    const { transport, deafness } = this;
    if (!transport || !deafness.callsForReopening(this.timers.now())) return;
    if (!deafness.isSuspected) this.log.warn(`${this.source.name} is open but hears nothing; opening it anew`);
    deafness.noteReopening();
    this.transport = undefined;
    this.downReason = "it heard nothing, and is being opened anew";
    this.reopening = transport
      .close()
      .then(() => this.open())
      .catch(() => this.keepTrying());
    await this.reopening;
  }

  downError(): G13Error {
    if (this.closed) return new G13Error("cancelled", `the port ${this.source.name} has been closed`);
    return new G13Error("port", `the port ${this.source.name} is down: ${this.downReason}`);
  }

  async close(): Promise<void> {
    const { transport } = this;
    this.closed = true;
    this.transport = undefined;
    this.cancelReopen();
    this.listener.lost("closed");
    await transport?.close();
    await this.reopening;
  }

  private noteByte(): void {
    if (this.deafness.isSuspected) this.log.info(`${this.source.name} hears again`);
    this.deafness.noteByte();
  }

  private async reopen(lastDelayMs: number): Promise<void> {
    try {
      await this.open();
    } catch {
      this.keepTrying(nextReopenMs(lastDelayMs));
      return;
    }
    if (this.isOpen) this.log.info(`${this.source.name} is open`);
  }

  /** Runs `action` on the open transport. If it fails, the transport counts as lost. */
  private async use(action: (transport: Transport) => Promise<void>): Promise<void> {
    const { transport } = this;
    if (!transport) throw this.downError();
    try {
      await action(transport);
    } catch (error) {
      this.handleLoss(transport, messageOf(error));
      throw this.downError();
    }
  }

  private handleLoss(transport: Transport | undefined, reason: string): void {
    if (!transport || transport !== this.transport) return;
    this.transport = undefined;
    this.downReason = reason;
    this.log.warn(`${this.source.name} was lost (${reason}); trying to reopen it`);
    this.listener.lost(reason);
    const reopen = () => this.keepTrying();
    transport.close().then(reopen, reopen);
  }
}
