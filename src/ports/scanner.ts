import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { BusName } from "../model/contact";
import type { Buses, MeterBus, ScanPlan } from "../model/meter-bus";
import type { ScanList } from "./scan-list";

export interface BusProgress {
  bus: string;
  /** From 0 to 1. */
  progress: number;
  found: string[];
  problems: string[];
}

export interface Scan {
  token: number;
  state: "running" | "done" | "cancelled";
  buses: BusProgress[];
}

const MAX_PROBLEMS = 100;

/** Runs one scan at a time, on all its buses side by side. */
export class Scanner {
  /** The running scan, or the last one since start-up. */
  latest: Scan | undefined;
  /** Settles when no scan is running. */
  finished: Promise<void> = Promise.resolve();
  private controller = new AbortController();

  constructor(
    private readonly buses: Buses,
    private readonly list: ScanList,
    private readonly log: Log,
  ) {}

  /** A bus that this gateway lacks is noted and passed over, since G13 clients ask for all of them at once. */
  start(token: number, plans: ReadonlyMap<string, ScanPlan>): void {
    if (this.latest?.state === "running") throw new G13Error("conflict", `scan ${this.latest.token} is still running`);
    const jobs = [...plans].map(([name, plan]) => {
      const bus = this.buses.get(name as BusName);
      bus?.check(plan.scope.mode === "addresses" ? plan.scope.addresses : [], plan.options);
      const problems = bus ? [] : ["this gateway has no port for the bus"];
      return { bus, plan, report: { bus: name, progress: bus ? 0 : 1, found: [], problems } };
    });
    if (!jobs.some(({ bus }) => bus)) {
      throw new G13Error("unsupported", `this gateway has no port for ${[...plans.keys()].join(" or ")}`);
    }
    const scan: Scan = { token, state: "running", buses: jobs.map(({ report }) => report) };
    this.latest = scan;
    this.controller = new AbortController();
    const { signal } = this.controller;
    const running = jobs.map(({ bus, plan, report }) => bus && this.scanBus(bus, plan, token, report, signal));
    this.finished = Promise.all(running).then(() => {
      scan.state = signal.aborted ? "cancelled" : "done";
    });
  }

  /** Stops after the probe that is on the wire. What was found stays listed. */
  cancel(): Promise<void> {
    this.controller.abort();
    return this.finished;
  }

  private async scanBus(bus: MeterBus, plan: ScanPlan, token: number, report: BusProgress, signal: AbortSignal) {
    const problem = (text: string) => {
      if (report.problems.length >= MAX_PROBLEMS) return;
      report.problems.push(text);
      this.log.warn(`scan of ${bus.name}: ${text}`);
    };
    // The rate is part of where the meter was found, not a setting of its own.
    const { baudrate: _baudrate, ...options } = plan.options;
    try {
      await bus.scan(plan, {
        signal,
        problem,
        progress: (fraction) => {
          report.progress = fraction;
        },
        found: async (contact) => {
          report.found.push(await this.list.add({ token, contact, options }, new Set(report.found)));
        },
      });
      report.progress = 1;
    } catch (error) {
      if (!signal.aborted) problem(`stopped early: ${messageOf(error)}`);
    }
  }
}
