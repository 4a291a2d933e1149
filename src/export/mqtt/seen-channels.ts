import type { Gateway } from "../../gateway";
import { CHANNELS, type Channel, channelLabel } from "../../model/channels";
import { exportUnit } from "../../model/units";

const STORAGE_KEY = "mqtt-sensors";

/** A channel as it is stored, with its unit as published. Database format 2 has only the first three parts. */
type Stored = [key: string, unit: string, isCounter: boolean, channel?: Channel];

function restored([key, unit, isCounter, channel]: Stored): Channel {
  const row = CHANNELS.find((each) => each.key === key && exportUnit(each.unit) === unit);
  return row ?? channel ?? { key, label: channelLabel(key), unit, kind: isCounter ? "counter" : "gauge" };
}

function stored(channel: Channel): Stored {
  const essentials = [channel.key, exportUnit(channel.unit), channel.kind === "counter"] as const;
  return CHANNELS.includes(channel) ? [...essentials] : [...essentials, channel];
}

/** The channels that each meter has ever given, so that a sensor does not vanish when one sample lacks its value. */
export class SeenChannels {
  private readonly bySerial: Map<string, Channel[]>;
  private hasChanged = false;

  constructor(private readonly saved: Gateway["saved"]) {
    const entries = saved.get<[string, Stored[]][]>(STORAGE_KEY) ?? [];
    this.bySerial = new Map(entries.map(([serial, channels]) => [serial, channels.map(restored)]));
  }

  serials(): string[] {
    return [...this.bySerial.keys()];
  }

  of(serial: string): readonly Channel[] | undefined {
    return this.bySerial.get(serial);
  }

  /** A channel that comes in another unit than before takes the place of the old one. */
  note(serial: string, channels: readonly Channel[]): void {
    const known = new Map(this.of(serial)?.map((channel) => [channel.key, channel]));
    const isKnown = ({ key, unit }: Channel) => known.get(key)?.unit === unit;
    if (channels.every(isKnown)) return;
    for (const channel of channels) known.set(channel.key, channel);
    this.bySerial.set(serial, [...known.values()]);
    this.hasChanged = true;
  }

  forget(serial: string): void {
    this.bySerial.delete(serial);
    this.hasChanged = true;
  }

  /** The whole list is written each time, which for a large site takes megabytes, so changes are gathered. */
  saveChanges(): void {
    if (!this.hasChanged) return;
    const entries = [...this.bySerial].map(([serial, channels]) => [serial, channels.map(stored)]);
    this.saved.set(STORAGE_KEY, entries);
    this.hasChanged = false;
  }
}
