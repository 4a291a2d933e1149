import { Emitter } from "../core/emitter";
import type { Ports } from "../ports/ports";
import type { LiveMeter } from "./live-meter";
import type { PollResult } from "./meter-schedule";
import { PortScheduler, type SchedulerDeps } from "./port-scheduler";
import type { Registry } from "./registry";

interface PollerDeps extends Omit<SchedulerDeps, "meters" | "polled"> {
  registry: Registry;
  ports: Ports;
}

/** Keeps one scheduler running for each port. */
export class Poller {
  /** Each meter whose poll has ended, well or not. The samples themselves are on the feed. */
  readonly polls: Emitter<LiveMeter>;
  private readonly schedulers = new Map<string, PortScheduler>();
  private following: Disposable | undefined;

  constructor(private readonly deps: PollerDeps) {
    this.polls = new Emitter("a poll", deps.log);
    deps.registry.changes.listen((meter) => this.schedulerOf(meter)?.pollSoon(meter));
    // A meter that has moved must also leave the plan of its old port.
    const replan = () => {
      for (const scheduler of this.schedulers.values()) scheduler.replan();
    };
    deps.registry.changes.listen(replan);
    deps.registry.registrations.listen(replan);
  }

  start(): void {
    const { ports } = this.deps;
    for (const { port } of ports.all()) this.follow(port.id);
    this.following = ports.changes.listen((portId) => this.follow(portId));
  }

  stop(): void {
    this.following?.[Symbol.dispose]();
    for (const scheduler of this.schedulers.values()) scheduler.stop();
  }

  lastPoll(meter: LiveMeter): PollResult | undefined {
    return this.schedulerOf(meter)?.lastPoll(meter);
  }

  /** `load` is the share of the port's time that polling asks for. */
  health(portId: string): { load: number; isBehind: boolean } {
    const { load = 0, isBehind = false } = this.schedulers.get(portId) ?? {};
    return { load, isBehind };
  }

  /** True while quarter-hour readings need all the time of the meter's port, so that other work should wait. */
  hasUrgentReadings(meter: LiveMeter): boolean {
    return this.schedulerOf(meter)?.hasUrgentReadings ?? false;
  }

  private schedulerOf(meter: LiveMeter): PortScheduler | undefined {
    return this.schedulers.get(meter.registration.portId);
  }

  /** A port that is only changed keeps its scheduler. */
  private follow(portId: string): void {
    if (!this.deps.ports.find(portId)) {
      this.schedulers.get(portId)?.stop();
      this.schedulers.delete(portId);
    } else if (!this.schedulers.has(portId)) this.startScheduler(portId);
  }

  private startScheduler(portId: string): void {
    const scheduler = new PortScheduler(portId, {
      ...this.deps,
      meters: () => this.deps.registry.onPort(portId),
      polled: (meter) => this.polls.emit(meter),
    });
    this.schedulers.set(portId, scheduler);
    void scheduler.run();
  }
}
