import type { MqttClient } from "mqtt";
import { systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Gateway } from "../../gateway";
import type { LiveMeter } from "../../meters/live-meter";
import type { Channel } from "../../model/channels";
import { exportedMeasurements, type Sample } from "../../model/sample";
import { inExportUnit } from "../../model/units";
import type { MqttSettings } from "../settings";
import { gatewayDocument, idOf, meterDocument, type Topics } from "./discovery";
import type { Outbox } from "./outbox";
import { SeenChannels } from "./seen-channels";

const REVIEW_MS = 1000;
const RECONNECT_MS = 2000;
const GOODBYE_MS = 1000;

/** The numbers are written digit for digit. A sensor with no value just now is null, never 0. */
function payloadOf(sample: Sample, channels: readonly Channel[] = []): string {
  const time = new Date(sample.epochMs).toISOString().replace(/\.\d+/, "");
  const payload: Record<string, string | number | null> = { time };
  for (const { key } of channels) payload[key] = null;
  for (const { channel, value } of exportedMeasurements(sample)) {
    payload[channel.key] = JSON.rawJSON(inExportUnit({ value, unit: channel.unit }).text);
  }
  return JSON.stringify(payload);
}

/** One connection to a broker, for as long as its settings stand. */
export class MqttPublisher {
  /** Why it is not connected. */
  problem: string | undefined = "connecting";
  private readonly topics: Topics;
  private readonly seen: SeenChannels;
  private readonly subscriptions = new DisposableStack();
  /** What this connection has published as retained. */
  private readonly retained = new Map<string, string>();
  private readonly stopping = new AbortController();
  private client: MqttClient | undefined;
  private cancelReview = () => {};

  constructor(
    private readonly gateway: Gateway,
    private readonly settings: MqttSettings,
    private readonly outbox: Outbox,
    private readonly log: Log,
  ) {
    const base = `${settings.prefix}/${gateway.nameplate.serial}`;
    this.topics = { status: `${base}/status`, meter: (serial, leaf) => `${base}/${serial}/${leaf}` };
    this.seen = new SeenChannels(gateway.saved);
  }

  async start(): Promise<void> {
    const { url, username, password, ca, discovery_prefix } = this.settings;
    const { feed, recorder, nameplate, timers } = this.gateway;
    const { connect } = await import("mqtt");
    const client = connect(url, {
      clientId: nameplate.serial,
      username: username || undefined,
      password: password || undefined,
      ca: ca || undefined,
      will: { topic: this.topics.status, payload: Buffer.from("offline"), retain: true, qos: 1 },
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      queueQoSZero: false,
      resubscribe: false,
      keepalive: 30,
    });
    this.client = client;
    client.on("connect", () => {
      this.setProblem(undefined);
      client.subscribe(`${discovery_prefix}/status`, () => {});
      this.announceAll();
    });
    // At a random moment, so that not all devices answer a starting Home Assistant at once.
    client.on(
      "message",
      (_topic, payload) => String(payload) === "online" && timers.after(2000 * Math.random(), () => this.announceAll()),
    );
    client.on("error", (error) => this.setProblem(systemReason(error)));
    client.on("close", () => this.setProblem(this.problem ?? "the broker closed the connection"));
    this.subscriptions.use(feed.samples.listen((sample) => this.publishSample(sample)));
    this.subscriptions.use(recorder.logged.listen((sample) => this.queueReading(sample)));
    this.keepReviewing();
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.stopping.abort();
    this.cancelReview();
    this.subscriptions.dispose();
    // A clean goodbye cancels the last will, so the broker must be told.
    const goodbye =
      client?.connected && client.publishAsync(this.topics.status, "offline", { retain: true, qos: 1 }).catch(() => {});
    await Promise.race([goodbye, Bun.sleep(GOODBYE_MS)]);
    client?.end(true);
  }

  private get isConnected(): boolean {
    return Boolean(this.client?.connected) && !this.stopping.signal.aborted;
  }

  /** The sample's meter, if it is one of those that go out. */
  private meterOf({ meterId }: Sample): LiveMeter | undefined {
    const { registry, users } = this.gateway;
    const meter = registry.withId(meterId);
    return meter && users.mayRead(this.settings.user, meter.serial) ? meter : undefined;
  }

  private publishSample(sample: Sample): void {
    const meter = this.meterOf(sample);
    if (!meter) return;
    const channels = exportedMeasurements(sample).map(({ channel }) => channel);
    this.seen.note(meter.serial, channels);
    this.announce(meter);
    this.publishState(meter);
  }

  private queueReading(sample: Sample): void {
    const meter = this.meterOf(sample);
    if (!meter) return;
    this.outbox.add({ topic: this.topics.meter(meter.serial, "reading"), payload: payloadOf(sample) });
    this.drain();
  }

  private drain(): void {
    const { client, stopping } = this;
    if (!client || !this.isConnected) return;
    const stopped = new Promise((_, reject) => Object.assign(stopping.signal, { onabort: reject }));
    stopped.catch(() => {});
    void this.outbox.drain(({ topic, payload }) =>
      Promise.race([client.publishAsync(topic, payload, { qos: 1 }), stopped]),
    );
  }

  private retain(topic: string, payload: string): void {
    if (!this.isConnected || this.retained.get(topic) === payload) return;
    this.retained.set(topic, payload);
    this.client?.publish(topic, payload, { retain: true, qos: 1 }, () => {});
  }

  private configTopic(serial: string): string {
    return `${this.settings.discovery_prefix}/device/g13_${idOf(serial)}/config`;
  }

  private announce(meter: LiveMeter): void {
    const { serial, registration, medium, model } = meter;
    const { feed, nameplate } = this.gateway;
    const sensors = this.seen.of(serial);
    // Until its first poll nothing is known, not even its type.
    if (!sensors) return;
    const about = { ...registration, medium, model: model ?? undefined };
    const document = this.settings.discovery
      ? JSON.stringify(meterDocument(about, sensors, nameplate.serial, this.topics))
      : "";
    if (model !== undefined) this.retain(this.configTopic(serial), document);
    this.retain(this.topics.meter(serial, "availability"), feed.latest(meter) ? "online" : "offline");
  }

  private publishState(meter: LiveMeter): void {
    const sample = this.gateway.feed.latest(meter);
    if (sample && this.isConnected)
      this.client?.publish(
        this.topics.meter(meter.serial, "state"),
        payloadOf(sample, this.seen.of(meter.serial)),
        () => {},
      );
  }

  private announceAll(): void {
    if (!this.isConnected) return;
    this.retained.clear();
    for (const meter of this.review()) this.publishState(meter);
  }

  /** Follows names, statuses and bindings, which change between polls too. Returns the meters that go out. */
  private review(): LiveMeter[] {
    const { nameplate } = this.gateway;
    const meters = this.gateway.metersOf(this.settings.user);
    const document = this.settings.discovery
      ? JSON.stringify(gatewayDocument(nameplate.serial, nameplate.alias, this.topics))
      : "";
    this.retain(this.configTopic(nameplate.serial), document);
    for (const meter of meters) this.announce(meter);
    this.retain(this.topics.status, "online");
    for (const gone of new Set(this.seen.serials()).difference(new Set(meters.map(({ serial }) => serial)))) {
      for (const topic of [this.configTopic(gone), this.topics.meter(gone, "availability")]) this.retain(topic, "");
      this.seen.forget(gone);
    }
    this.drain();
    return meters;
  }

  private keepReviewing(): void {
    this.cancelReview = this.gateway.timers.after(REVIEW_MS * (1 + this.seen.serials().length / 50), () => {
      this.keepReviewing();
      try {
        if (this.isConnected) this.review();
      } catch (error) {
        this.setProblem(systemReason(error));
      }
    });
  }

  private setProblem(problem: string | undefined): void {
    if (problem !== this.problem && !this.stopping.signal.aborted)
      this.log[problem ? "warn" : "info"](`MQTT: ${problem ?? `connected to ${this.settings.url}`}`);
    this.problem = problem;
  }
}
