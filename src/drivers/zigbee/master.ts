import { type BusConnection, type ForeignNetwork, nextReopenMs } from "../../bus/connection";
import type { Trace } from "../../bus/trace";
import type { TransportSource } from "../../bus/transport";
import { Emitter } from "../../core/emitter";
import { G13Error, messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import { Mutex } from "../../core/mutex";
import type { Timers } from "../../core/timers";
import type { Attributes } from "../../protocol/zcl";
import type { NetworkFiles } from "./network-files";
import type { ClusterAt, NetworkSettings, Radio, RadioEvent } from "./radio";
import { traceOfRead } from "./read-trace";
import { closedError, downError, RelayedRadio } from "./relayed-radio";
import { type HeldNetwork, networkId } from "./stick";

/** How often a stick that was left alone is looked at again, in case it has been swapped. */
const FOREIGN_RETRY_MS = 10_000;

function foreignNetworkError(held: HeldNetwork): G13Error {
  const network = `${networkId(held)} on channel ${held.radioChannel}`;
  const advice = "use another stick, or have its network replaced under Setup, Ports";
  return new G13Error("port", `the stick holds another Zigbee network, ${network}, and is left alone; ${advice}`);
}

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
  /** The network for whose sake the last start left the stick alone. */
  private foreign: HeldNetwork | undefined;
  /** Lets one start run at a time. */
  private readonly mutex = new Mutex();
  private isClosed = false;
  private cancelReopen = () => {};

  constructor(
    private readonly source: TransportSource,
    private readonly files: NetworkFiles,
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

  get foreignNetwork(): ForeignNetwork | undefined {
    const { foreign } = this;
    return foreign && { id: networkId(foreign), replace: () => this.mutex.run(() => this.replace(foreign)) };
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
  async read(at: ClusterAt, ids: readonly number[], isPatient: boolean): Promise<Attributes> {
    const { radio } = this;
    const startedAt = this.timers.now();
    let answer: Attributes | undefined;
    try {
      answer = await radio.read(at, ids, isPatient);
      return answer;
    } finally {
      const durationMs = this.timers.now() - startedAt;
      this.traces.emit(traceOfRead({ ...at, ids, answer, durationMs }));
    }
  }

  /** A stick with another's network is no error, since the owner needs a running gateway to have it replaced. */
  async open(): Promise<void> {
    try {
      await this.mutex.run(() => this.start());
    } catch (error) {
      if (!this.foreign) throw error;
      this.keepTrying(FOREIGN_RETRY_MS);
    }
  }

  keepTrying(delayMs = nextReopenMs()): void {
    if (this.isClosed) return;
    this.cancelReopen();
    this.cancelReopen = this.timers.after(delayMs, () => void this.reopen(delayMs));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelReopen();
    await this.latest?.stop();
    // A stack that saves a foreign network holds the transport too.
    await this.mutex.run(async () => {});
  }

  private newRadio(): RelayedRadio {
    if (this.isClosed) throw closedError(this.source);
    const radio: RelayedRadio = new RelayedRadio(
      this.source,
      { event: (event) => this.events.emit(event), lost: (reason) => this.lose(radio, reason) },
      this.timers,
    );
    this.latest = radio;
    return radio;
  }

  /** `replaceable` is a network that the owner has given up. */
  private async start(replaceable?: HeldNetwork): Promise<void> {
    if (this.isClosed || this.isOpen) return;
    let foreign: HeldNetwork | undefined;
    const approve = (held: HeldNetwork) => {
      if (this.files.isOwn(held) || Bun.deepEquals(held, replaceable)) return;
      foreign = held;
      throw foreignNetworkError(held);
    };
    try {
      const network = this.files.load();
      await this.newRadio().start(network, approve);
      this.noteRunning(network);
    } catch (error) {
      if (this.isClosed) return;
      if (foreign && this.downReason !== messageOf(error)) this.log.warn(`${this.source.name}: ${messageOf(error)}`);
      this.downReason = messageOf(error);
      throw error;
    } finally {
      this.foreign = foreign;
    }
    this.opened.emit();
  }

  /** Without the note, a restore or a factory reset only makes the port ask before it replaces its old network. */
  private noteRunning(network: NetworkSettings): void {
    try {
      this.files.noteRunning(network);
    } catch (error) {
      this.log.warn(messageOf(error));
    }
  }

  private async replace(foreign: HeldNetwork): Promise<string> {
    const requireSame = (held: HeldNetwork | undefined) => {
      if (!Bun.deepEquals(held, foreign)) throw new G13Error("conflict", "the stick or its network has changed");
    };
    requireSame(this.foreign);
    const saved = this.files.saveForeign(foreign);
    if (foreign.isResumable) {
      // A stack backs its network up when it starts in a new folder, and when it stops.
      const radio = new RelayedRadio(this.source, { event() {}, lost() {} }, this.timers);
      await radio.start(saved, requireSame).finally(() => radio.stop());
    }
    this.log.info(
      `the network ${networkId(foreign)} on ${this.source.name} is saved in ${saved.folder}, and is replaced`,
    );
    await this.start(foreign);
    return saved.folder;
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
