import { G13Error, messageOf, requireValid } from "../../core/errors";
import type { Log } from "../../core/log";
import { waitAtMost } from "../../core/timers";
import type { Gateway } from "../../gateway";
import type { Message, Way } from "../../model/alerts";
import { DEFAULT_MAIL, DEFAULT_WEBHOOK, type MailSettings, type WebhookSettings } from "../settings";
import { Courier, type Send } from "./courier";
import { sendMail } from "./mail";
import { sendToWebhook } from "./webhook";

const TEST_MS = 25_000;

function requireUsableMail({ enabled, host, from, to, security, username, password }: MailSettings): void {
  requireValid(username || !password, "password needs a username");
  requireValid(!username || security !== "none", "security is none, so the password would travel unencrypted");
  requireValid(!/^[\w.-]+:\d+$/.test(host), "host ends in a port; give that as port");
  if (!enabled) return;
  requireValid(host, "host is missing");
  requireValid(from, "from is missing");
  requireValid(to.length > 0, "to is missing");
}

/** The ways that alerts, reports and statements go out: their settings, and a courier for each that is on. */
export class Delivery {
  private readonly couriers = new Map<Way, Courier>();
  private isRunning = false;

  constructor(
    private readonly gateway: Gateway,
    private readonly sendByMqtt: Send,
    private readonly log: Log,
  ) {}

  get mail(): MailSettings {
    return { ...DEFAULT_MAIL, ...this.gateway.saved.get<MailSettings>("mail") };
  }

  get webhook(): WebhookSettings {
    return { ...DEFAULT_WEBHOOK, ...this.gateway.saved.get<WebhookSettings>("webhook") };
  }

  start(): void {
    this.isRunning = true;
    for (const way of this.gateway.alerts.post.enabledWays()) this.follow(way);
  }

  stop(): void {
    this.isRunning = false;
    for (const courier of this.couriers.values()) courier.stop();
    this.couriers.clear();
  }

  changeMail(changes: Partial<MailSettings>): void {
    const settings = { ...this.mail, ...changes };
    requireUsableMail(settings);
    this.gateway.saved.set("mail", settings);
    this.follow("mail");
  }

  changeWebhook(changes: Partial<WebhookSettings>): void {
    const settings = { ...this.webhook, ...changes };
    requireValid(
      URL.canParse(settings.url) || (settings.url === "" && !settings.enabled),
      "url must be an address such as https://example.com/hook",
    );
    this.gateway.saved.set("webhook", settings);
    this.follow("webhook");
  }

  /** Call it when a way's settings have changed. What waits is tried at once, or stays while the way is off. */
  follow(way: Way): void {
    const { alerts, timers } = this.gateway;
    const isOn = this.isRunning && alerts.post.enabledWays().includes(way);
    const courier = this.couriers.get(way);
    const send = (message: Message) => this.send(way, message);
    if (!isOn) {
      courier?.stop();
      this.couriers.delete(way);
    } else if (courier) courier.tryAgain();
    else this.couriers.set(way, new Courier(way, send, { post: alerts.post, timers, log: this.log }));
  }

  requireEnabled(way: Way): void {
    if (!this.gateway.alerts.post.enabledWays().includes(way))
      throw new G13Error("conflict", `${way} is switched off; set it up first`);
  }

  /** Sends a test message past the queue, and throws with the reason if it is not taken. */
  async test(way: Way): Promise<void> {
    this.requireEnabled(way);
    let problem: string | undefined = `${way} has not taken the message in ${TEST_MS / 1000} s`;
    const sent = this.send(way, { type: "test" }).then(() => undefined, messageOf);
    await waitAtMost(
      this.gateway.timers,
      TEST_MS,
      sent.then((outcome) => {
        problem = outcome;
      }),
    );
    if (problem !== undefined) throw new G13Error("conflict", problem);
    this.follow(way);
  }

  private send(way: Way, message: Message): Promise<void> {
    if (way === "mail") return sendMail(this.gateway, this.mail, message);
    return way === "webhook" ? sendToWebhook(this.gateway, this.webhook, message) : this.sendByMqtt(message);
  }
}
