import type { Transport, TransportSource } from "../../bus/transport";
import { G13Error, messageOf } from "../../core/errors";
import { type Timers, waitAtMost } from "../../core/timers";
import type { Attributes } from "../../protocol/zcl";
import type { ClusterAt, NetworkSettings, Radio, RadioEvent, Tunnel, ZigbeeNode } from "./radio";
import { StackProcess } from "./stack-process";
import { type HeldNetwork, readHeldNetwork, saysItHasStopped } from "./stick";
import { WholeFrames } from "./whole-frames";
import { ZnpClient } from "./znp-client";

export const COORDINATOR_LINE = { baudRate: 115_200, parity: "none" } as const;
/** A coordinator confirms each request at once, even one for a node that is gone. After this long it counts as lost. */
const MAX_SILENCE_MS = 10_000;
/** A coordinator that has said nothing for this long is asked whether it is still up. */
const IDLE_CHECK_MS = 60_000;
/** The time that a stack gets to close joining and to back the coordinator up, when it is stopped. */
const MAX_STOP_MS = 20_000;

export interface RadioListener {
  event(event: RadioEvent): void;
  /** The radio was up, and has failed. Not called after `stop`. */
  lost(reason: string): void;
}

export function downError(source: TransportSource, reason: string): G13Error {
  return new G13Error("port", `the coordinator on ${source.name} is down: ${reason}`);
}

export function closedError(source: TransportSource): G13Error {
  return new G13Error("cancelled", `the coordinator on ${source.name} has been closed`);
}

/** One run of a coordinator: its open transport, a stack in a process of its own, and the relay between the two. */
export class RelayedRadio implements Radio {
  private state: "starting" | "up" | "down" = "starting";
  private opening: Promise<Transport> | undefined;
  private stopping: Promise<void> | undefined;
  private stack: StackProcess | undefined;
  private client: ZnpClient | undefined;
  private readonly frames: WholeFrames;
  private cancelIdleCheck = () => {};
  private hasHeardCoordinator = false;
  /** Set while a request waits for the coordinator's next byte. */
  private cancelSilenceTimeout: (() => void) | undefined;
  /** Set by the first failure, or by `stop`. `released` resolves when the process and the transport are gone. */
  private ending: { error: G13Error; released: Promise<void> } | undefined;

  constructor(
    private readonly source: TransportSource,
    private readonly listener: RadioListener,
    private readonly timers: Timers,
  ) {
    this.frames = new WholeFrames((frame) => this.stack?.receive(frame), source.latencyMs, timers);
  }

  get isUp(): boolean {
    return this.state === "up";
  }

  /**
   * A start that fails leaves nothing open. The coordinator is asked first, so a missing one costs no process. The stack
   * overwrites whatever other network the stick holds, unless `approve` throws.
   */
  async start(network: NetworkSettings, approve: (held: HeldNetwork) => void = () => {}): Promise<void> {
    try {
      this.opening = this.source.open(COORDINATOR_LINE, {
        received: (bytes) => this.relayToStack(bytes),
        lost: (reason) => this.fail(reason),
      });
      const transport = await this.opening;
      this.requireNotEnded();
      this.client = new ZnpClient((bytes) => this.relayToCoordinator(transport, bytes), this.timers);
      const held = await readHeldNetwork(this.client);
      this.requireNotEnded();
      if (held) approve(held);
      this.stack = new StackProcess(
        {
          write: (bytes) => this.relayToCoordinator(transport, bytes),
          event: (event) => this.listener.event(event),
          failed: (reason) => this.fail(reason),
        },
        this.timers,
      );
      await this.stack.call("start", network);
      this.requireNotEnded();
      this.state = "up";
      this.checkWhenIdle();
    } catch (error) {
      const failure = this.ending?.error ?? (error instanceof G13Error ? error : this.startError(messageOf(error)));
      await this.end(failure);
      throw failure;
    }
  }

  /** Works in any state, and cuts a start short. Resolves when the process and the transport are gone. */
  stop(): Promise<void> {
    this.stopping ??= this.saveAndEnd();
    return this.stopping;
  }

  nodes(): Promise<ZigbeeNode[]> {
    return this.startedStack.call("nodes");
  }

  permitJoin(seconds: number): Promise<void> {
    return this.startedStack.call("permitJoin", seconds);
  }

  admit(address: string, serial: string): Promise<void> {
    return this.startedStack.call("admit", address, serial);
  }

  expel(address: string): Promise<void> {
    return this.startedStack.call("expel", address);
  }

  read(at: ClusterAt, ids: readonly number[], isPatient: boolean): Promise<Attributes> {
    return this.startedStack.call("read", at, ids, isPatient);
  }

  askForReports(at: ClusterAt, id: number, maxSeconds: number): Promise<void> {
    return this.startedStack.call("askForReports", at, id, maxSeconds);
  }

  openTunnel(address: string): Promise<Tunnel> {
    return this.startedStack.call("openTunnel", address);
  }

  sendInTunnel(address: string, tunnel: Tunnel, bytes: Uint8Array): Promise<void> {
    return this.startedStack.call("sendInTunnel", address, tunnel, bytes);
  }

  closeTunnel(address: string, tunnel: Tunnel): Promise<void> {
    return this.startedStack.call("closeTunnel", address, tunnel);
  }

  private get startedStack(): StackProcess {
    if (!this.stack) throw downError(this.source, "it is not open yet");
    return this.stack;
  }

  private requireNotEnded(): void {
    if (this.ending) throw this.ending.error;
  }

  private async saveAndEnd(): Promise<void> {
    const wasUp = this.isUp;
    this.state = "down";
    if (wasUp) await waitAtMost(this.timers, MAX_STOP_MS, this.startedStack.call("stop"));
    await this.end(closedError(this.source));
  }

  private relayToStack(bytes: Uint8Array): void {
    this.hasHeardCoordinator = true;
    this.cancelSilenceTimeout?.();
    this.cancelSilenceTimeout = undefined;
    this.client?.receive(bytes);
    if (!this.ending) this.frames.receive(bytes);
    if (this.isUp) this.checkWhenIdle();
  }

  /** A coordinator that does not answer the check runs into `MAX_SILENCE_MS`. */
  private checkWhenIdle(): void {
    this.cancelIdleCheck();
    this.cancelIdleCheck = this.timers.after(IDLE_CHECK_MS, async () => {
      if (this.client && (await saysItHasStopped(this.client))) this.fail("it has restarted by itself");
    });
  }

  private relayToCoordinator(transport: Transport, bytes: Uint8Array): void {
    if (this.ending) return;
    // A coordinator may take 40 s to bring its network up, so the stack's own timeouts rule the rest of a start.
    const mayBeBusy = this.state === "starting" && this.hasHeardCoordinator;
    if (!mayBeBusy) {
      this.cancelSilenceTimeout ??= this.timers.after(MAX_SILENCE_MS, () =>
        this.fail(`it has not answered for ${MAX_SILENCE_MS / 1000} s`),
      );
    }
    transport.write(bytes).catch((error) => this.fail(messageOf(error)));
  }

  private startError(reason: string): G13Error {
    const [firstLine] = reason.split("\n");
    return new G13Error("port", `no Z-Stack coordinator came up on ${this.source.name}: ${firstLine}`);
  }

  private fail(reason: string): void {
    const wasUp = this.isUp;
    const error = this.state === "starting" ? this.startError(reason) : downError(this.source, reason);
    void this.end(error);
    if (wasUp) this.listener.lost(reason);
  }

  /** Only the first call counts, and its error is what the unanswered calls are rejected with. */
  private end(error: G13Error): Promise<void> {
    this.state = "down";
    this.cancelSilenceTimeout?.();
    this.cancelIdleCheck();
    this.frames.stop();
    this.ending ??= { error, released: this.release(error) };
    this.client?.close();
    return this.ending.released;
  }

  private async release(error: G13Error): Promise<void> {
    await this.stack?.end(error);
    try {
      const transport = await this.opening;
      await transport?.close();
    } catch {
      // The transport never opened, or its device is gone.
    }
  }
}
