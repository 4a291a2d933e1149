import type { UnnamedMeter } from "../bus/scan";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { requireFittingOptions } from "../meters/options";
import type { Settings } from "../model/port";
import type { Hookup } from "../model/registration";
import type { ScanPlan } from "../model/scan";
import type { ActivePort, Ports } from "./ports";
import type { ScanList } from "./scan-list";

export interface PortProgress {
  portId: string;
  /** From 0 to 1. */
  progress: number;
  found: string[];
  /** A sentence for each registered meter that was found in a new place, and is now read there. */
  moves: string[];
  problems: string[];
  /** Each with the settings that the scan reached it with. */
  unnamed: (UnnamedMeter & { settings: Settings })[];
}

export interface Scan {
  token: number;
  state: "running" | "done" | "cancelled";
  ports: PortProgress[];
}

/** What the ports of one scan share. */
interface ScanRun {
  token: number;
  signal: AbortSignal;
  /** The serials that it has found so far, on any port. */
  serials: Set<string>;
}

const MAX_PROBLEMS = 100;

function placeName({ portId, meterAddress }: Hookup): string {
  return `${portId}, address ${meterAddress.address}`;
}

/** Runs one scan at a time, on all its ports side by side. */
export class Scanner {
  /** The running scan, or the last one since start-up. */
  latest: Scan | undefined;
  /** Settles when no scan is running. */
  finished: Promise<void> = Promise.resolve();
  private controller = new AbortController();

  constructor(
    private readonly ports: Ports,
    private readonly list: ScanList,
    private readonly log: Log,
  ) {}

  /** `plans` are by port id. One for no port is noted and passed over, since G13 clients ask for every bus at once. */
  start(token: number, plans: ReadonlyMap<string, ScanPlan>): void {
    if (this.latest?.state === "running") throw new G13Error("conflict", `scan ${this.latest.token} is still running`);
    for (const [portId, plan] of plans) this.requireFitting(portId, plan);
    const portIds = [...plans.keys()];
    if (!portIds.some((portId) => this.ports.find(portId))) {
      throw new G13Error("unsupported", `this gateway has no port for ${portIds.join(" or ")}`);
    }
    this.controller = new AbortController();
    const run: ScanRun = { token, signal: this.controller.signal, serials: new Set() };
    const scan: Scan = { token, state: "running", ports: [] };
    this.latest = scan;
    const running = [...plans].map(([portId, plan]) => {
      const active = this.ports.find(portId);
      const report: PortProgress = {
        portId,
        progress: active ? 0 : 1,
        found: [],
        moves: [],
        problems: [],
        unnamed: [],
      };
      scan.ports.push(report);
      if (!active) report.problems.push("this gateway has no port for the bus");
      return active && this.scanPort(active, plan, report, run);
    });
    this.finished = Promise.all(running).then(() => {
      scan.state = run.signal.aborted ? "cancelled" : "done";
    });
  }

  /** Stops after the probe that is on the wire. What was found stays listed. */
  cancel(): Promise<void> {
    this.controller.abort();
    return this.finished;
  }

  private requireFitting(portId: string, { scope, options }: ScanPlan): void {
    const active = this.ports.find(portId);
    if (!active) return;
    requireFittingOptions(options, active.driver);
    active.bus.check?.(scope.mode === "addresses" ? scope.addresses : [], options);
  }

  private async scanPort({ port, bus }: ActivePort, plan: ScanPlan, report: PortProgress, run: ScanRun) {
    const { token, signal, serials } = run;
    const problem = (text: string, unnamed?: UnnamedMeter) => {
      if (unnamed) report.unnamed.push({ ...unnamed, settings: plan.options });
      if (report.problems.length >= MAX_PROBLEMS) return;
      report.problems.push(text);
      this.log.warn(`scan of ${port.id}: ${text}`);
    };
    // The rate is part of where the meter was found, not a setting of its own.
    const { baudrate: _, ...options } = plan.options;
    try {
      await bus.scan(plan, {
        signal,
        problem,
        progress: (fraction) => {
          report.progress = fraction;
        },
        found: async (meterAddress) => {
          const find = { portId: port.id, driverId: port.driver, meterAddress, options };
          const { serial, movedFrom } = await this.list.add(find, token, serials);
          report.found.push(serial);
          if (movedFrom) report.moves.push(`${serial} has moved from ${placeName(movedFrom)} to ${placeName(find)}`);
        },
      });
      report.progress = 1;
    } catch (error) {
      if (!signal.aborted) problem(`stopped early: ${messageOf(error)}`);
    }
  }
}
