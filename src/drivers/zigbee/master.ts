import { type BusConnection, nextReopenMs } from "../../bus/connection";
import type { Tap, TracedFrame } from "../../bus/trace";
import type { TransportSource } from "../../bus/transport";
import { G13Error, messageOf } from "../../core/errors";
import type { Log } from "../../core/log";
import { Mutex } from "../../core/mutex";
import type { Timers } from "../../core/timers";
import type { Attributes, NetworkSettings, Radio, RadioListener } from "./radio";

export type Joining = Pick<RadioListener, "joined" | "joinFailed">;

export interface TunnelListener {
  received(bytes: Uint8Array): void;
  closed(): void;
}

/** Keeps a coordinator running: after an unplug it fails fast, and starts the stack anew with back-off. */
export class ZigbeeMaster implements BusConnection {
  /** Set while new nodes may join. */
  joining: Joining | undefined;
  /** By radio address. */
  readonly tunnels = new Map<string, TunnelListener>();
  /** Called each time the coordinator has come up. */
  opened = () => {};
  tap: Tap = () => {};
  private running: Radio | undefined;
  downReason = "it is not open yet";
  private isClosed = false;
  private cancelReopen = () => {};
  /** The stack is global to the process, so one must have stopped before the next starts. */
  private readonly lifecycle = new Mutex();

  /** `network` gives the settings, and the folder for the stack's own files. */
  constructor(
    private readonly source: TransportSource,
    private readonly network: () => NetworkSettings & { folder: string },
    readonly timers: Timers,
    readonly log: Log,
  ) {}

  get isOpen(): boolean {
    return this.running !== undefined;
  }

  get radio(): Radio {
    if (this.running) return this.running;
    if (this.isClosed) throw new G13Error("cancelled", `the coordinator on ${this.source.name} has been closed`);
    throw new G13Error("port", `the coordinator on ${this.source.name} is down: ${this.downReason}`);
  }

  /** The radio's own `read`, reported to the analyser. The coordinator's bytes are not shown: they can hold the key. */
  async read(...[address, cluster, ids, isPatient]: Parameters<Radio["read"]>): Promise<Attributes> {
    const [{ radio }, startedAt] = [this, this.timers.now()];
    const hex = (id: number) => id.toString(16).padStart(4, "0");
    const report = (answer?: Attributes) => {
      const frames = (): TracedFrame[] => [
        {
          direction: "sent",
          text: `Read ${ids.map(hex).join(", ")} of cluster ${hex(cluster)} from ${address}`,
          hex: "",
        },
        ...(answer
          ? [
              {
                direction: "received" as const,
                text: [...answer].map(([id, value]) => `${hex(id)} = ${value}`).join(", "),
                hex: "",
              },
            ]
          : []),
      ];
      const durationMs = this.timers.now() - startedAt;
      const delayMs = answer && durationMs;
      this.tap({
        outcome: answer ? "answer" : "silent",
        delayMs,
        durationMs,
        hadEcho: false,
        hadDamagedFrame: false,
        frames,
      });
    };
    const answer = await radio.read(address, cluster, ids, isPatient).catch((error) => {
      report();
      throw error;
    });
    report(answer);
    return answer;
  }

  async open(): Promise<void> {
    try {
      await this.startRadio();
    } catch (error) {
      this.downReason = messageOf(error);
      throw error;
    }
  }

  private startRadio(): Promise<void> {
    return this.lifecycle.run(async () => {
      if (this.isClosed) return;
      const { startRadio } = await import("./herdsman");
      const network = this.network();
      this.running = await startRadio(this.source, network, network.folder, {
        mayJoin: (address) => Boolean(this.joining ?? this.running?.nodes().some((node) => node.address === address)),
        joined: (node) => this.joining?.joined(node),
        joinFailed: (address) => this.joining?.joinFailed(address),
        tunnelData: (address, bytes) => this.tunnels.get(address)?.received(bytes),
        tunnelClosed: (address) => this.tunnels.get(address)?.closed(),
        lost: (reason) => this.lose(reason),
      });
      this.opened();
    });
  }

  keepTrying(delayMs = nextReopenMs()): void {
    if (this.isClosed) return;
    this.cancelReopen = this.timers.after(delayMs, () =>
      this.open().then(
        () => this.isOpen && this.log.info(`${this.source.name} is open`),
        () => this.keepTrying(nextReopenMs(delayMs)),
      ),
    );
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.cancelReopen();
    return this.stopRadio();
  }

  private stopRadio(): Promise<void> {
    return this.lifecycle.run(async () => {
      const { running } = this;
      this.running = undefined;
      await running?.stop();
    });
  }

  private lose(reason: string): void {
    this.downReason = reason;
    this.log.warn(`${this.source.name} was lost (${reason}); trying to reopen it`);
    void this.stopRadio().then(() => this.keepTrying());
  }
}
