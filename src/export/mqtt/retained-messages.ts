import type { Gateway } from "../../gateway";

const STORAGE_KEY = "mqtt-retained-topics";
const CLEARED = Bun.hash("");

/** Publishes a retained message, and calls `acknowledged` once the broker has it. False while not connected. */
export type PublishRetained = (topic: string, payload: string, acknowledged: () => void) => boolean;

/**
 * What the broker retains for this gateway. The topics are stored, so that one that is no longer wanted is still
 * cleared after a restart, an outage or a change of prefix.
 */
export class RetainedMessages {
  private readonly topics: Set<string>;
  /** A hash of what this connection has published on each topic. A meter's discovery document has some 15 kB. */
  private readonly sent = new Map<string, number | bigint>();

  constructor(
    private readonly saved: Gateway["saved"],
    private readonly publish: PublishRetained,
  ) {
    this.topics = new Set(saved.get<string[]>(STORAGE_KEY));
  }

  /** Notes topics that the broker may retain, with no payload for them yet. */
  track(topics: readonly string[]): void {
    if (topics.every((topic) => this.topics.has(topic))) return;
    for (const topic of topics) this.topics.add(topic);
    this.saved.set(STORAGE_KEY, [...this.topics]);
  }

  set(topic: string, payload: string): void {
    this.track([topic]);
    this.send(topic, payload, () => {});
  }

  /** False after a new connection, and for a topic that could not be published. */
  hasSent(topic: string): boolean {
    return this.sent.has(topic) && this.sent.get(topic) !== CLEARED;
  }

  clearAllBut(wanted: ReadonlySet<string>): void {
    for (const topic of this.topics.difference(wanted)) this.send(topic, "", () => this.forget(topic));
  }

  /** Has everything published again, for a broker or a Home Assistant that may have lost it. */
  startOver(): void {
    this.sent.clear();
  }

  private send(topic: string, payload: string, acknowledged: () => void): void {
    const hash = Bun.hash(payload);
    if (this.sent.get(topic) === hash) return;
    const wasSent = this.publish(topic, payload, acknowledged);
    if (wasSent) this.sent.set(topic, hash);
  }

  /** A topic that has been set again meanwhile stays. The next `track` stores the shorter list. */
  private forget(topic: string): void {
    if (this.sent.get(topic) !== CLEARED) return;
    this.topics.delete(topic);
    this.sent.delete(topic);
  }
}
