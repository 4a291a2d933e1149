import type { ScanObserver } from "../../bus/scan";
import type { Tap } from "../../bus/trace";
import { messageOf } from "../../core/errors";
import { sleep } from "../../core/timers";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { Bus } from "../../model/driver";
import type { Meter } from "../../model/meter";
import { naturalSerial } from "../../model/registration";
import type { ScanPlan } from "../../model/scan";
import { Cluster, Metering } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import type { ZigbeeMaster } from "./master";
import { zigbeeMeter } from "./meter";
import type { ZigbeeNode } from "./radio";
import type { ZigbeeOptions, ZigbeePortSettings } from "./schemas";

const JOIN_SECONDS = 120;
/** Even with no permitted meter to wait for, joining opens for this long, so that one that is not yet is named. */
const MIN_JOIN_MS = 5000;
const TICK_MS = 100;
/** By the low bits of the Metering cluster's device type. */
const MEDIA = ["electricity", "gas", "water", "heat", "pressure", "heat", "cooling"];

export class ZigbeeBus implements Bus<ZigbeeAddress, ZigbeePortSettings, ZigbeeOptions> {
  /** Undefined until the gateway has told, so that nobody is expelled before. */
  private permitted: ReadonlySet<string> | undefined;

  constructor(
    readonly connection: ZigbeeMaster,
    private readonly obisOverrides: ObisTable,
  ) {
    connection.opened = () => this.expelStrangers();
  }

  watch(tap: Tap): void {
    this.connection.tap = tap;
  }

  permit(serials: readonly string[]): void {
    this.permitted = new Set(serials);
    this.expelStrangers();
  }

  /** Lists the meters that are in the network, and lets permitted ones join until `count` have, or time is up. */
  async scan({ scope }: ScanPlan<ZigbeeOptions>, observer: ScanObserver<ZigbeeAddress>): Promise<void> {
    const { connection: master } = this;
    const members = master.radio.nodes().filter(({ admittedAs }) => admittedAs !== undefined);
    await Promise.all(members.map((node) => this.examine(node, observer)));

    const arrivals: Promise<unknown>[] = [];
    let [joined, wanted] = [0, scope.mode === "join" ? scope.count : 1];
    const examine = (node: ZigbeeNode) => this.examine(node, observer).then((isIn) => isIn && joined++);
    const startedAt = master.timers.now();
    const isOver = () => {
      const elapsedMs = master.timers.now() - startedAt;
      const admitted = new Set(master.radio.nodes().map(({ admittedAs }) => admittedAs));
      const isNobodyAwaited = [...(this.permitted ?? [])].every((serial) => admitted.has(serial));
      observer.progress(Math.min(1, elapsedMs / (1000 * JOIN_SECONDS)));
      return joined >= wanted || elapsedMs >= (isNobodyAwaited ? MIN_JOIN_MS : 1000 * JOIN_SECONDS);
    };
    master.joining = {
      joined: (node) => arrivals.push(examine(node)),
      joinFailed: (address) => observer.problem(`radio address ${address} joined, but did not say what it is`),
    };
    try {
      await master.radio.permitJoin(JOIN_SECONDS);
      for (; !isOver(); await sleep(master.timers, TICK_MS)) observer.signal.throwIfAborted();
    } finally {
      // The coordinator also closes by itself, when the time that it was given is up.
      if (master.isOpen) await master.radio.permitJoin(0).catch((error) => observer.problem(messageOf(error)));
      master.joining = undefined;
      await Promise.all(arrivals);
      this.expelStrangers();
    }
  }

  attach(found: ZigbeeAddress, options: ZigbeeOptions): Meter {
    return zigbeeMeter(this.connection, found, options, this.obisOverrides);
  }

  /** A serial can be read only after joining, so a stranger is let in and then told to leave. */
  private async examine(node: ZigbeeNode, observer: ScanObserver<ZigbeeAddress>): Promise<boolean> {
    const { address, manufacturer, model, clusters } = node;
    try {
      const { radio } = this.connection;
      const isMetering = clusters.includes(Cluster.metering);
      const attributes = isMetering
        ? await radio.read(address, Cluster.metering, [Metering.serialNumber, Metering.deviceType], true)
        : undefined;
      const name =
        String(attributes?.get(Metering.serialNumber) ?? "")
          .replace(/\0/g, "")
          .trim() || address;
      const medium = MEDIA[Number(attributes?.get(Metering.deviceType) ?? 0) & 0x7f] ?? "unknown";
      const found: ZigbeeAddress = {
        address,
        clusters,
        medium,
        identity: { name, manufacturer, model },
      };
      const serial = naturalSerial(name);
      const refusal =
        !isMetering && !clusters.includes(Cluster.electrical)
          ? "is no meter"
          : this.permitted?.has(serial)
            ? undefined
            : "is not a permitted meter";
      if (refusal) {
        await radio.expel(address);
        observer.problem(
          `${serial} (${[manufacturer, model].filter(Boolean).join(" ") || address}) ${refusal}, and was sent away`,
        );
        return false;
      }
      radio.admit(address, serial);
      await observer.found(found);
      return true;
    } catch (error) {
      observer.problem(`${node.admittedAs ?? address}: ${messageOf(error)}`);
      return false;
    }
  }

  /** During a scan, one that has no name yet is still being examined. */
  private expelStrangers(): void {
    const { permitted, connection: master } = this;
    if (!permitted || !master.isOpen) return;
    for (const { address, admittedAs } of master.radio.nodes()) {
      if (admittedAs === undefined ? master.joining : permitted.has(admittedAs)) continue;
      master.radio
        .expel(address)
        .catch((error) => master.log.warn(`${address} could not be sent away: ${messageOf(error)}`));
    }
  }
}
