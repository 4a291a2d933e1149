import type { MqttClient } from "mqtt";
import { systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Gateway } from "../../gateway";
import type { LiveMeter } from "../../meters/live-meter";
import type { Measured, Sample } from "../../meters/sample";
import type { MqttSettings } from "../settings";
import { inUsualUnit } from "../units";
import { gatewayDocument, idOf, meterDocument, type Sensor, type Topics } from "./discovery";
import type { Outbox } from "./outbox";

const SENSORS_KEY = "mqtt-sensors";
const REVIEW_MS = 1000;
const RECONNECT_MS = 2000;
const GOODBYE_MS = 1000;

/** The numbers are written digit for digit. A sensor with no value just now is null, never 0. */
function payloadOf({ epochMs, values }: Sample, sensors: readonly Sensor[] = []): string {
  const exact = (measured: Measured) => [measured.key, JSON.rawJSON(inUsualUnit(measured).text)];
  const time = new Date(epochMs).toISOString().replace(/\.\d+/, "");
  return JSON.stringify({
    time,
    ...Object.fromEntries([...sensors.map(([key]) => [key, null]), ...values.map(exact)]),
  });
}

/** One connection to a broker, for as long as its settings stand. */
export class MqttPublisher {
  /** Why it is not connected. */
  problem: string | undefined = "connecting";
  private readonly topics: Topics;
  /** What each meter has been seen to have. It is stored, so that one removed meanwhile can still be withdrawn. */
  private readonly sensors: Map<string, Sensor[]>;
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
    this.sensors = new Map(gateway.saved.get<[string, Sensor[]][]>(SENSORS_KEY));
  }

  async start(): Promise<void> {
    const { url, username, password, ca, discovery_prefix } = this.settings;
    const { poller, recorder, nameplate, timers } = this.gateway;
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
    poller.listeners.add(this.polled);
    recorder.logged.add(this.logged);
    this.keepReviewing();
  }

  async stop(): Promise<void> {
    const { client, gateway } = this;
    this.stopping.abort();
    this.cancelReview();
    gateway.poller.listeners.delete(this.polled);
    gateway.recorder.logged.delete(this.logged);
    // A clean goodbye cancels the last will, so the broker must be told.
    const goodbye =
      client?.connected && client.publishAsync(this.topics.status, "offline", { retain: true, qos: 1 }).catch(() => {});
    await Promise.race([goodbye, Bun.sleep(GOODBYE_MS)]);
    client?.end(true);
  }

  private get isConnected(): boolean {
    return Boolean(this.client?.connected) && !this.stopping.signal.aborted;
  }

  private readonly polled = (meter: LiveMeter, sample: Sample | undefined): void => {
    if (!this.gateway.users.mayRead(this.settings.user, meter.serial)) return;
    const known = this.sensors.get(meter.serial) ?? [];
    const added = sample?.values.filter(({ key }) => known.every(([each]) => each !== key)) ?? [];
    if (added.length > 0) {
      this.sensors.set(meter.serial, [
        ...known,
        ...added.map((each): Sensor => [each.key, inUsualUnit(each).unit, each.isCounter]),
      ]);
      this.gateway.saved.set(SENSORS_KEY, [...this.sensors]);
    }
    this.announce(meter);
    this.publishState(meter);
  };

  private readonly logged = (sample: Sample): void => {
    if (!this.gateway.users.mayRead(this.settings.user, sample.serial)) return;
    this.outbox.add({ topic: this.topics.meter(sample.serial, "reading"), payload: payloadOf(sample) });
    this.drain();
  };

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
    const { serial, registration, medium, type } = meter;
    const [sensors, { poller, nameplate }] = [this.sensors.get(serial), this.gateway];
    // Until its first poll nothing is known, not even its type.
    if (!sensors) return;
    const about = { ...registration, medium, model: type ?? undefined };
    const document = this.settings.discovery
      ? JSON.stringify(meterDocument(about, sensors, nameplate.serial, this.topics))
      : "";
    if (poller.stateOf(meter)) this.retain(this.configTopic(serial), document);
    this.retain(this.topics.meter(serial, "availability"), poller.latest(meter) ? "online" : "offline");
  }

  private publishState(meter: LiveMeter): void {
    const sample = this.gateway.poller.latest(meter);
    if (sample && this.isConnected)
      this.client?.publish(
        this.topics.meter(meter.serial, "state"),
        payloadOf(sample, this.sensors.get(meter.serial)),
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
    const { nameplate, saved } = this.gateway;
    const meters = this.gateway.metersOf(this.settings.user);
    const document = this.settings.discovery
      ? JSON.stringify(gatewayDocument(nameplate.serial, nameplate.alias, this.topics))
      : "";
    this.retain(this.configTopic(nameplate.serial), document);
    for (const meter of meters) this.announce(meter);
    this.retain(this.topics.status, "online");
    for (const gone of new Set(this.sensors.keys()).difference(new Set(meters.map(({ serial }) => serial)))) {
      for (const topic of [this.configTopic(gone), this.topics.meter(gone, "availability")]) this.retain(topic, "");
      this.sensors.delete(gone);
      saved.set(SENSORS_KEY, [...this.sensors]);
    }
    this.drain();
    return meters;
  }

  private keepReviewing(): void {
    this.cancelReview = this.gateway.timers.after(REVIEW_MS * (1 + this.sensors.size / 50), () => {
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
