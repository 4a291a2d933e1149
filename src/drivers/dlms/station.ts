import type { Priority } from "../../bus/queue";
import { RetryPolicy } from "../../bus/retry-policy";
import { G13Error, hasCode } from "../../core/errors";
import type { DlmsClient } from "./client";
import { Habits } from "./habits";
import { type EqIdentity, readIdentity, sameEqMeter } from "./identity";
import type { DlmsLink, EqBusMaster } from "./master";
import { openClient } from "./opening";
import type { EqAccess, EqBusSettings } from "./settings";

export interface EqTarget {
  address: number;
  identity: EqIdentity;
  access: Partial<EqAccess>;
  /** True if the link leads to this meter alone, so that its identity need not be checked. */
  isAlone?: boolean;
}

/**
 * A link that has been idle this long is opened anew. Meters drop an idle link silently, by default after 120 s, and
 * reconnecting is quicker than finding out.
 */
const IDLE_LINK_MS = 100_000;

interface KeptAssociation {
  link: DlmsLink;
  client: DlmsClient;
  busSettings: EqBusSettings;
}

/** One meter on the EQ bus. It keeps the association open between requests, and makes a new one when it is lost. */
export class EqStation {
  readonly habits = new Habits();
  private readonly retries = new RetryPolicy();
  private association: KeptAssociation | undefined;

  constructor(
    private readonly master: EqBusMaster,
    private readonly target: EqTarget,
  ) {}

  /** Runs `talk` with the bus to itself, and again from the start if the link is lost on the way. */
  transact<Result>(priority: Priority, talk: (client: DlmsClient) => Promise<Result>): Promise<Result> {
    return this.retries.runWithRetries(this.master.queue, priority, async (useLongTimeout) => {
      const association = this.takeUsableAssociation() ?? (await this.associate(useLongTimeout));
      try {
        const result = await talk(association.client);
        this.keep(association);
        return result;
      } catch (error) {
        if (hasCode(error, "refused", "unsupported", "meter-error")) this.keep(association);
        throw error;
      }
    });
  }

  private keep(association: KeptAssociation): void {
    association.link.isNew = false;
    this.association = association;
  }

  private takeUsableAssociation(): KeptAssociation | undefined {
    const { association, master } = this;
    this.association = undefined;
    if (association?.busSettings !== master.settings) return undefined;
    return master.line.timers.now() - association.link.lastHeardAt < IDLE_LINK_MS ? association : undefined;
  }

  /**
   * Opens an association and checks the meter's identity: a swapped meter takes over the address, but must not take
   * over the name.
   */
  private async associate(useLongTimeout: boolean): Promise<KeptAssociation> {
    const { master, target } = this;
    const busSettings = master.settings;
    const settings = master.settingsFor(target.access);
    const { retries, habits } = this;
    const { link, client } = await openClient(
      { master, address: target.address, settings, retries, habits },
      useLongTimeout,
    );
    const identity = target.isAlone ? target.identity : await readIdentity(client);
    if (sameEqMeter(identity, target.identity)) return { link, client, busSettings };
    throw new G13Error(
      "wrong-meter",
      `another meter (${identity.name || identity.serialNumber}) answers at EQ bus address ${target.address}`,
    );
  }
}
