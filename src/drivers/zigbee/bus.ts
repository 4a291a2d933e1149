import type { ScanObserver } from "../../bus/scan";
import type { Tap } from "../../bus/trace";
import { messageOf } from "../../core/errors";
import { sleep } from "../../core/timers";
import type { ObisTable } from "../../devices/abb/obis-codes";
import { checkSteps, type ZigbeeProfile } from "../../devices/formats/zigbee-schema";
import type { DeviceProfile } from "../../model/device-profile";
import type { Bus } from "../../model/driver";
import type { Meter } from "../../model/meter";
import { naturalSerial } from "../../model/registration";
import type { ScanPlan } from "../../model/scan";
import type { ZigbeeAddress } from "./address";
import { identifyNode, isMeter } from "./identify";
import type { ZigbeeMaster } from "./master";
import { zigbeeMeter } from "./meter";
import type { ZigbeeNode } from "./radio";
import { stepsOf, type ZigbeeOptions, type ZigbeePortSettings } from "./schemas";
import { setUpSleeper, sleepingMeter } from "./sleeper";
import { ValueRules } from "./values";

const MAX_JOIN_MS = 120_000;
/** How long joining is open when no permitted meter is missing, so that a scan can name meters that are not permitted. */
const MIN_JOIN_MS = 5000;
const TICK_MS = 100;

export class ZigbeeBus implements Bus<ZigbeeAddress, ZigbeePortSettings, ZigbeeOptions> {
  /** The permitted serials. Until the gateway has told them, nobody is expelled. */
  private permitted: ReadonlySet<string> | undefined;
  /** True from the opening of joining until every node that joined has been examined. */
  private isAdmitting = false;

  constructor(
    readonly connection: ZigbeeMaster,
    private readonly obisOverrides: ObisTable,
  ) {
    connection.opened.listen(() => void this.expelStrangers());
  }

  watch(tap: Tap): void {
    this.connection.traces.listen(tap);
  }

  permit(serials: readonly string[]): void {
    this.permitted = new Set(serials);
    void this.expelStrangers();
  }

  /** Lists the meters that are in the network, and lets permitted ones join until `count` have, or time is up. */
  async scan({ scope }: ScanPlan<ZigbeeOptions>, observer: ScanObserver<ZigbeeAddress>): Promise<void> {
    const nodes = await this.connection.radio.nodes();
    const members = nodes.filter(({ admittedAs }) => admittedAs !== undefined);
    await Promise.all(members.map((node) => this.examine(node, observer)));
    this.isAdmitting = true;
    try {
      await this.admitNewMeters(scope.mode === "join" ? scope.count : 1, observer);
    } finally {
      this.isAdmitting = false;
      void this.expelStrangers();
    }
  }

  attach(found: ZigbeeAddress, options: ZigbeeOptions, profile?: DeviceProfile): Meter {
    const rules = new ValueRules(profile as ZigbeeProfile | undefined, stepsOf(options));
    if (found.sleeper) return sleepingMeter(this.connection, found, rules);
    const medium = profile?.medium ?? found.medium;
    return zigbeeMeter(this.connection, { ...found, medium }, options, rules, this.obisOverrides);
  }

  check(_addresses: unknown, options: ZigbeeOptions): void {
    checkSteps(stepsOf(options), (scale) => `${scale}_step`);
  }

  private async admitNewMeters(wantedCount: number, observer: ScanObserver<ZigbeeAddress>): Promise<void> {
    const { connection: master } = this;
    const examinations: Promise<void>[] = [];
    let admittedCount = 0;
    const examineNewNode = async (node: ZigbeeNode) => {
      const isAdmitted = await this.examine(node, observer);
      if (isAdmitted) admittedCount++;
    };
    const joins = master.events.listen((event) => {
      if (event.kind === "joined") examinations.push(examineNewNode(event.node));
      if (event.kind === "join-failed")
        observer.problem(`radio address ${event.address} joined, but did not say what it is`);
    });
    const startedAt = master.timers.now();
    try {
      await master.radio.permitJoin(MAX_JOIN_MS / 1000);
      for (;;) {
        const isMeterMissing = await this.isPermittedMeterMissing();
        const limitMs = isMeterMissing ? MAX_JOIN_MS : MIN_JOIN_MS;
        const elapsedMs = master.timers.now() - startedAt;
        observer.progress(Math.min(1, elapsedMs / MAX_JOIN_MS));
        if (admittedCount >= wantedCount || elapsedMs >= limitMs) break;
        observer.signal.throwIfAborted();
        await sleep(master.timers, TICK_MS);
      }
    } finally {
      // A coordinator that cannot be told closes joining by itself, when the time that it was given is up.
      if (master.isOpen) await master.radio.permitJoin(0).catch((error) => observer.problem(messageOf(error)));
      joins[Symbol.dispose]();
      await Promise.all(examinations);
    }
  }

  private async isPermittedMeterMissing(): Promise<boolean> {
    const nodes = await this.connection.radio.nodes();
    const admitted = new Set(nodes.map(({ admittedAs }) => admittedAs));
    return [...(this.permitted ?? [])].some((serial) => !admitted.has(serial));
  }

  /**
   * Admits a node or sends it away, and returns whether it was admitted. A serial can be read only after joining, so a
   * stranger is let in first.
   */
  private async examine(node: ZigbeeNode, observer: ScanObserver<ZigbeeAddress>): Promise<boolean> {
    const { address, manufacturer, model } = node;
    try {
      const { radio } = this.connection;
      const meters = await identifyNode(radio, node);
      const serial = naturalSerial(meters[0]?.identity.name ?? address);
      if (isMeter(node) && this.permitted?.has(serial)) {
        await radio.admit(address, serial);
        for (const found of meters) {
          await observer.found(
            node.sleeps ? await setUpSleeper(radio, found, new ValueRules(), observer.problem) : found,
          );
        }
        return true;
      }
      await radio.expel(address);
      const product = [manufacturer, model].filter(Boolean).join(" ") || address;
      const refusal = isMeter(node) ? "is not a permitted meter" : "is no meter";
      observer.problem(`${serial} (${product}) ${refusal}, and was sent away`);
    } catch (error) {
      const advice = node.sleeps ? "; it sleeps, so wake it with its button to have it listed" : "";
      observer.problem(`${node.admittedAs ?? address}: ${messageOf(error)}${advice}`);
    }
    return false;
  }

  private async expelStrangers(): Promise<void> {
    const { connection: master } = this;
    if (!this.permitted || !master.isOpen) return;
    // A radio that fails now is looked at again when it has come back.
    const nodes = await master.radio.nodes().catch(() => []);
    const strangers = nodes.filter((node) => this.isStranger(node));
    await Promise.all(strangers.map(({ address }) => this.expel(address)));
  }

  /** During a scan, a node that has no serial yet is still being examined. */
  private isStranger({ admittedAs }: ZigbeeNode): boolean {
    return admittedAs === undefined ? !this.isAdmitting : !this.permitted?.has(admittedAs);
  }

  private async expel(address: string): Promise<void> {
    try {
      await this.connection.radio.expel(address);
    } catch (error) {
      this.connection.log.warn(`${address} could not be sent away: ${messageOf(error)}`);
    }
  }
}
