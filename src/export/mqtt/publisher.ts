import type { MqttClient } from "mqtt";
import { systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import { waitAtMost } from "../../core/timers";
import type { Gateway } from "../../gateway";
import type { MeterReadings } from "../../history/polled";
import type { LiveMeter } from "../../meters/live-meter";
import type { Sample } from "../../model/sample";
import type { MqttSettings } from "../settings";
import { Announcer } from "./announcer";
import type { Outbox } from "./outbox";
import { readingPayload, statePayload, totalsPayload } from "./payload";
import { RetainedMessages } from "./retained-messages";
import { RunningTotals } from "./running-totals";
import { SeenChannels } from "./seen-channels";
import { Topics } from "./topics";

/** How often names, statuses and bindings are looked over. It is a second longer for every `METERS_PER_REVIEW`. */
const REVIEW_MS = 1000;
const METERS_PER_REVIEW = 50;
const RECONNECT_MS = 2000;
const GOODBYE_MS = 1000;
/** Devices answer a starting Home Assistant at a random moment within this time, so that not all do at once. */
const ANSWER_SPREAD_MS = 2000;
/** A broker that answers pings but acknowledges no reading for this long gets a new connection. */
const ACK_TIMEOUT_MS = 30_000;

/** One connection to a broker, for as long as its settings stand. */
export class MqttPublisher {
  /** Why it is not connected. */
  problem: string | undefined = "connecting";
  private readonly topics: Topics;
  private readonly seen: SeenChannels;
  private readonly retained: RetainedMessages;
  private readonly totals: RunningTotals;
  private readonly announcer: Announcer;
  private readonly subscriptions = new DisposableStack();
  /** How to give up on each reading that waits for its acknowledgement. */
  private readonly unacknowledged = new Set<() => void>();
  private isStopped = false;
  private client: MqttClient | undefined;
  private cancelReview = () => {};

  constructor(
    private readonly gateway: Gateway,
    private readonly settings: MqttSettings,
    private readonly outbox: Outbox,
    private readonly log: Log,
  ) {
    this.topics = new Topics(settings, gateway.nameplate.serial);
    this.seen = new SeenChannels(gateway.saved);
    this.totals = new RunningTotals(gateway.recorder);
    this.retained = new RetainedMessages(gateway.saved, (...message) => this.publishRetained(...message));
    this.announcer = new Announcer(gateway, settings, this.topics, this.seen, this.retained);
  }

  async start(): Promise<void> {
    const { url, username, password, ca } = this.settings;
    const { feed, history, nameplate, timers } = this.gateway;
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
      // The cache holds a buffer for each of 65,536 numbers, which takes 5 MiB.
      writeCache: false,
    });
    this.client = client;
    client.on("connect", () => {
      this.setProblem(undefined);
      client.subscribe(this.topics.homeAssistantStatus, () => {});
      this.announceAll();
    });
    client.on("message", (_topic, payload) => {
      if (String(payload) === "online") timers.after(ANSWER_SPREAD_MS * Math.random(), () => this.announceAll());
    });
    client.on("error", (error) => this.setProblem(systemReason(error)));
    client.on("close", () => this.setProblem(this.problem ?? "the broker closed the connection"));
    this.subscriptions.use(feed.samples.listen((sample) => this.publishSample(sample)));
    this.subscriptions.use(history.recorder.goodReadings.listen((readings) => this.queueReading(readings)));
    this.subscriptions.use(history.review.reviewed.listen((serial) => this.publishTotals(serial)));
    this.keepReviewing();
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.isStopped = true;
    this.cancelReview();
    this.subscriptions.dispose();
    this.saveSeenChannels();
    // The outbox sends through one publisher at a time, and the next must not wait for this one's broker.
    for (const giveUp of this.unacknowledged) giveUp();
    // A clean goodbye cancels the last will, so the broker must be told.
    if (client?.connected) {
      const goodbye = client.publishAsync(this.topics.status, "offline", { retain: true, qos: 1 });
      await waitAtMost(this.gateway.timers, GOODBYE_MS, goodbye);
    }
    client?.end(true);
  }

  /** Publishes an alert, a report or a statement, and resolves at the broker's acknowledgement. */
  async publishMessage(payload: { type: string }): Promise<void> {
    if (!this.isConnected) throw new Error(`the broker is not connected (${this.problem})`);
    await this.publishAcknowledged(this.topics.messages(payload.type), JSON.stringify(payload));
  }

  private get isConnected(): boolean {
    return Boolean(this.client?.connected) && !this.isStopped;
  }

  /** A meter, if it is one of those that go out. */
  private ifExported(meter: LiveMeter | undefined): LiveMeter | undefined {
    return meter && this.gateway.users.mayRead(this.settings.user, meter.serial) ? meter : undefined;
  }

  private publishSample(sample: Sample): void {
    const meter = this.ifExported(this.gateway.registry.withId(sample.meterId));
    // A short sample is not the meter's state while a whole one stands.
    if (!meter || this.gateway.feed.latest(meter) !== sample) return;
    // A value that goes out under two keys is still one sensor, with the id that it has always had.
    const channels = sample.measurements.map(({ channel, keptAs }) => keptAs ?? channel);
    this.seen.note(meter.serial, channels);
    this.announcer.announce(meter);
    this.publishState(meter);
  }

  private publishState(meter: LiveMeter): void {
    const sample = this.gateway.feed.latest(meter);
    if (!sample || !this.isConnected) return;
    const payload = statePayload(sample, this.seen.of(meter.serial) ?? []);
    this.client?.publish(this.topics.meter(meter.serial, "state"), payload, () => {});
    this.publishTotals(meter.serial);
  }

  private publishTotals(serial: string): void {
    const meter = this.ifExported(this.gateway.registry.find(serial));
    const sample = meter && this.gateway.feed.latest(meter);
    const channels = this.seen.of(serial) ?? [];
    if (!meter || !sample || !this.isConnected || !channels.some(({ kind }) => kind === "counter")) return;
    const payload = totalsPayload(sample, this.totals.of(meter, sample), channels);
    this.client?.publish(this.topics.meter(serial, "totals"), payload, () => {});
  }

  private publishRetained(topic: string, payload: string, acknowledged: () => void): boolean {
    if (!this.isConnected) return false;
    this.client?.publish(topic, payload, { retain: true, qos: 1 }, (error) => {
      if (!error) acknowledged();
    });
    return true;
  }

  private queueReading({ serial, time, values }: MeterReadings): void {
    const meter = this.ifExported(this.gateway.registry.find(serial));
    if (!meter) return;
    this.outbox.add({
      topic: this.topics.meter(serial, "reading"),
      payload: readingPayload(time, values, meter.medium),
    });
    this.drain();
  }

  private drain(): void {
    if (this.isConnected)
      void this.outbox.drain(({ topic, payload }) => this.publishAcknowledged(this.topics.readingNow(topic), payload));
  }

  /** Resolves at the broker's acknowledgement. The client itself sends the message again on each new connection. */
  private async publishAcknowledged(topic: string, payload: string): Promise<void> {
    if (!this.client || this.isStopped) throw new Error("the publisher has stopped");
    const { promise: outcome, resolve, reject } = Promise.withResolvers<unknown>();
    const giveUp = () => reject(new Error("the publisher has stopped"));
    let cancelTimeout = () => {};
    const watch = () => {
      cancelTimeout = this.gateway.timers.after(ACK_TIMEOUT_MS, () => {
        this.dropDeafConnection();
        watch();
      });
    };
    watch();
    this.unacknowledged.add(giveUp);
    this.client.publishAsync(topic, payload, { qos: 1 }).then(resolve, reject);
    try {
      await outcome;
    } finally {
      cancelTimeout();
      this.unacknowledged.delete(giveUp);
    }
  }

  private dropDeafConnection(): void {
    if (!this.isConnected) return;
    this.setProblem(`the broker has acknowledged no reading for ${ACK_TIMEOUT_MS / 1000} s`);
    this.client?.stream.destroy();
  }

  private announceAll(): void {
    if (!this.isConnected) return;
    this.retained.startOver();
    for (const meter of this.review()) this.publishState(meter);
  }

  /** Follows names, statuses and bindings, which change between polls too. Returns the meters that go out. */
  private review(): LiveMeter[] {
    try {
      const meters = this.gateway.metersOf(this.settings.user);
      this.announcer.announceOnly(meters);
      this.drain();
      return meters;
    } catch (error) {
      this.setProblem(systemReason(error));
      return [];
    }
  }

  private keepReviewing(): void {
    const waitMs = REVIEW_MS * (1 + this.seen.serials().length / METERS_PER_REVIEW);
    this.cancelReview = this.gateway.timers.after(waitMs, () => {
      this.keepReviewing();
      this.saveSeenChannels();
      if (this.isConnected) this.review();
    });
  }

  private saveSeenChannels(): void {
    try {
      this.seen.saveChanges();
    } catch (error) {
      this.log.debug(`MQTT: the meters' channels are not stored yet: ${systemReason(error)}`);
    }
  }

  private setProblem(problem: string | undefined): void {
    if (problem === this.problem) return;
    this.problem = problem;
    if (this.isStopped) return;
    if (problem) this.log.warn(`MQTT: ${problem}`);
    else this.log.info(`MQTT: connected to ${this.settings.url}`);
  }
}
