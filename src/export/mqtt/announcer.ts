import type { Gateway } from "../../gateway";
import type { LiveMeter } from "../../meters/live-meter";
import type { Channel } from "../../model/channels";
import type { MqttSettings } from "../settings";
import { gatewayDocument, meterDocument } from "./discovery";
import type { RetainedMessages } from "./retained-messages";
import type { SeenChannels } from "./seen-channels";
import type { Topics } from "./topics";

/** Keeps the retained messages true: the gateway's status, each meter's availability, and the discovery documents. */
export class Announcer {
  /** What each meter's discovery document was last made from. Making it anew costs more than the rest of a poll. */
  private readonly described = new WeakMap<LiveMeter, unknown[]>();

  constructor(
    private readonly gateway: Gateway,
    private readonly settings: MqttSettings,
    private readonly topics: Topics,
    private readonly seen: SeenChannels,
    private readonly retained: RetainedMessages,
  ) {
    // Data in database format 2 has no list of retained topics, so it is made up from the meters that were seen.
    const metersTopics = seen.serials().flatMap((serial) => [topics.discovery(serial), this.availability(serial)]);
    retained.track([topics.status, topics.discovery(gateway.nameplate.serial), ...metersTopics]);
  }

  announce(meter: LiveMeter): void {
    const { feed } = this.gateway;
    const channels = this.seen.of(meter.serial);
    if (!channels) return;
    // The document waits for the first poll since the start, which tells the model unless it fails.
    const wasAsked = meter.model !== undefined || meter.status === "offline";
    if (this.settings.discovery && wasAsked) this.describe(meter, channels);
    this.retained.set(this.availability(meter.serial), feed.latest(meter) ? "online" : "offline");
  }

  /** Announces `meters`, and withdraws everything else. */
  announceOnly(meters: readonly LiveMeter[]): void {
    const { topics, retained, seen } = this;
    const { nameplate } = this.gateway;
    const serials = meters.map(({ serial }) => serial);
    const discovered = this.settings.discovery ? [nameplate.serial, ...serials] : [];
    const availabilities = serials.map((serial) => this.availability(serial));
    const wanted = [topics.status, ...availabilities, ...discovered.map((serial) => topics.discovery(serial))];
    // Each new topic has the whole list stored, so a large site's are noted together.
    retained.track(wanted);
    if (this.settings.discovery) {
      const document = gatewayDocument(nameplate.serial, nameplate.alias, topics);
      retained.set(topics.discovery(nameplate.serial), JSON.stringify(document));
    }
    for (const meter of meters) this.announce(meter);
    retained.set(topics.status, "online");

    retained.clearAllBut(new Set(wanted));
    for (const gone of new Set(seen.serials()).difference(new Set(serials))) seen.forget(gone);
  }

  private describe(meter: LiveMeter, channels: readonly Channel[]): void {
    const { registration, medium, model } = meter;
    const topic = this.topics.discovery(meter.serial);
    const sources = [registration, medium, model, channels];
    const isSame = this.described.get(meter)?.every((source, index) => source === sources[index]);
    if (isSame && this.retained.hasSent(topic)) return;
    const device = { ...registration, medium, model: model ?? undefined };
    const document = meterDocument(device, channels, this.gateway.nameplate.serial, this.topics);
    this.retained.set(topic, JSON.stringify(document));
    this.described.set(meter, sources);
  }

  private availability(serial: string): string {
    return this.topics.meter(serial, "availability");
  }
}
