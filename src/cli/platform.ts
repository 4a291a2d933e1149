import type { Finding, Subject } from "../../hw/doctor/finding";
import type { Log } from "../core/log";
import type { Gateway } from "../gateway";
import type { PortHardware } from "../model/port";
import type { OpenPty } from "../sim/serve";
import type { GatewayConfig } from "./config";

export interface RunningGateway {
  url: string;
  /** The gateway's services. Each restart replaces them with a new object. */
  readonly gateway: Gateway;
  /** A promise that rejects if a restart fails, and never resolves. */
  failed: Promise<never>;
  stop(): Promise<void>;
}

/** What `main` hands to the commands. */
export interface Platform {
  startGateway(config: GatewayConfig, log: Log): Promise<RunningGateway>;
  openPty: OpenPty;
  portHardware: PortHardware;
  examineBoard(subject: Subject): AsyncIterable<Finding>;
}

export interface Command {
  summary: string;
  help: string;
  /** Carries the command out, and returns the exit status. */
  run(args: string[], platform: Platform): Promise<number>;
}

/** Resolves at Ctrl-C, or when a service manager asks the program to end. */
export function untilTerminated(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
  });
}
