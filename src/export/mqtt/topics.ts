import type { MqttSettings } from "../settings";

/** A serial as Home Assistant's ids allow it, with no dot. "-2E" cannot be mistaken for a serial's underscore. */
export function idOf(serial: string): string {
  return serial.replaceAll(".", "-2E");
}

export class Topics {
  private readonly base: string;

  constructor(
    private readonly settings: Pick<MqttSettings, "prefix" | "discovery_prefix">,
    gatewaySerial: string,
  ) {
    this.base = `${settings.prefix}/${gatewaySerial}`;
  }

  get status(): string {
    return `${this.base}/status`;
  }

  /** Where Home Assistant says that it has started. */
  get homeAssistantStatus(): string {
    return `${this.settings.discovery_prefix}/status`;
  }

  /** Where alerts, reports, statements, notices and tests go, each kind by its name. */
  messages(type: string): string {
    return `${this.base}/${type}`;
  }

  meter(serial: string, leaf: "state" | "totals" | "availability" | "reading"): string {
    return `${this.base}/${serial}/${leaf}`;
  }

  /** The discovery document of a meter, or of the gateway itself. */
  discovery(serial: string): string {
    return `${this.settings.discovery_prefix}/device/g13_${idOf(serial)}/config`;
  }

  /** A queued reading's topic under the present prefix, which may have changed while it waited. */
  readingNow(queuedTopic: string): string {
    const serial = queuedTopic.split("/").at(-2) ?? "";
    return this.meter(serial, "reading");
  }
}
