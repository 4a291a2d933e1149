import { type BusConnection, nextReopenMs } from "../../bus/connection";
import type { Trace } from "../../bus/trace";
import type { TransportSource } from "../../bus/transport";
import { Emitter } from "../../core/emitter";
import { messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import type { Attributes, NetworkSettings, Radio, RadioEvent } from "./radio";
import { traceOfRead } from "./read-trace";
import { closedError, downError, RelayedRadio } from "./relayed-radio";

export interface TunnelListener {
  received(bytes: Uint8Array): void;
  closed(): void;
}

/** Keeps a coordinator running: after a failure it fails fast, and starts a new stack with back-off. */
export class ZigbeeMaster implements BusConnection {
  /** Emits each time that the coordinator has come up. */
  readonly opened: Emitter<void>;
  readonly events: Emitter<RadioEvent>;
  /** Each request to a meter and its answer. The coordinator's own bytes are not shown, since they can hold the key. */
  readonly traces: Emitter<Trace>;
  downReason = "it is not open yet";
  /** By radio address. */
  private readonly tunnelListeners = new Map<string, TunnelListener>();
  /** The radio of the latest start, which may be starting, up or down. */
  private latest: RelayedRadio | undefined;
  private isClosed = false;
  private cancelReopen = () => {};

  constructor(
    private readonly source: TransportSource,
    private readonly loadNetwork: () => NetworkSettings,
    readonly timers: Timers,
    readonly log: Log,
  ) {
    this.opened = new Emitter("a coordinator's start", log);
    this.events = new Emitter("a Zigbee node's message", log);
    this.traces = new Emitter("a Zigbee request", log);
    this.events.listen((event) => this.passToTunnel(event));
  }

  get isOpen(): boolean {
    return this.latest?.isUp ?? false;
  }

  /** The radio that is up. Throws the reason if there is none. */
  get radio(): Radio {
    if (this.latest?.isUp) return this.latest;
    throw this.isClosed ? closedError(this.source) : downError(this.source, this.downReason);
  }

  /** A node has one tunnel, so a new listener takes the place of the last. */
  listenToTunnel(address: string, listener: TunnelListener): void {
    this.tunnelListeners.set(address, listener);
  }

  /** Reads as the radio does, and emits a trace of the read. */
  async read(address: string, cluster: number, ids: readonly number[], isPatient: boolean): Promise<Attributes> {
    const { radio } = this;
    const startedAt = this.timers.now();
    let answer: Attributes | undefined;
    try {
      answer = await radio.read(address, cluster, ids, isPatient);
      return answer;
    } finally {
      const durationMs = this.timers.now() - startedAt;
      this.traces.emit(traceOfRead({ address, cluster, ids, answer, durationMs }));
    }
  }

  async open(): Promise<void> {
    if (this.isClosed) return;
    const radio: RelayedRadio = new RelayedRadio(
      this.source,
      { event: (event) => this.events.emit(event), lost: (reason) => this.lose(radio, reason) },
      this.timers,
    );
    this.latest = radio;
    try {
      await radio.start(this.loadNetwork());
    } catch (error) {
      if (this.isClosed) return;
      this.downReason = messageOf(error);
      throw error;
    }
    this.opened.emit();
  }

  keepTrying(delayMs = nextReopenMs()): void {
    if (this.isClosed) return;
    this.cancelReopen = this.timers.after(delayMs, () => void this.reopen(delayMs));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelReopen();
    await this.latest?.stop();
  }

  private async reopen(lastDelayMs: number): Promise<void> {
    try {
      await this.open();
      if (this.isOpen) this.log.info(`${this.source.name} is open`);
    } catch {
      this.keepTrying(nextReopenMs(lastDelayMs));
    }
  }

  private lose(radio: Radio, reason: string): void {
    this.downReason = reason;
    this.log.warn(`${this.source.name} was lost (${reason}); trying to reopen it`);
    // The old stack must be gone before a new one uses its files and its transport.
    void radio.stop().then(() => this.keepTrying());
  }

  private passToTunnel(event: RadioEvent): void {
    if (event.kind === "tunnel-data") this.tunnelListeners.get(event.address)?.received(event.bytes);
    if (event.kind === "tunnel-closed") this.tunnelListeners.get(event.address)?.closed();
  }
}
