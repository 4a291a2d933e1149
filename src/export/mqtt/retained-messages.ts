import type { Gateway } from "../../gateway";

const STORAGE_KEY = "mqtt-retained-topics";

/** Publishes a retained message, and calls `acknowledged` once the broker has it. False while not connected. */
export type PublishRetained = (topic: string, payload: string, acknowledged: () => void) => boolean;

/**
 * What the broker retains for this gateway. The topics are stored, so that one that is no longer wanted is still
 * cleared after a restart, an outage or a change of prefix.
 */
export class RetainedMessages {
  private readonly topics: Set<string>;
  /** What this connection has published on each topic. */
  private readonly sent = new Map<string, string>();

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

  clearAllBut(wanted: ReadonlySet<string>): void {
    for (const topic of this.topics.difference(wanted)) this.send(topic, "", () => this.forget(topic));
  }

  /** Has everything published again, for a broker or a Home Assistant that may have lost it. */
  startOver(): void {
    this.sent.clear();
  }

  private send(topic: string, payload: string, acknowledged: () => void): void {
    if (this.sent.get(topic) === payload) return;
    const wasSent = this.publish(topic, payload, acknowledged);
    if (wasSent) this.sent.set(topic, payload);
  }

  /** A topic that has been set again meanwhile stays. The next `track` stores the shorter list. */
  private forget(topic: string): void {
    if (this.sent.get(topic) !== "") return;
    this.topics.delete(topic);
    this.sent.delete(topic);
  }
}
