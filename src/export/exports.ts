import { G13Error, messageOf, requireValid } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { Gateway } from "../gateway";
import type { Message } from "../model/alerts";
import { Refusal } from "./delivery/courier";
import { Delivery } from "./delivery/delivery";
import { payloadsOf } from "./delivery/payloads";
import { Schedules } from "./delivery/schedules";
import { meterBlock } from "./modbus/register-map";
import { allowList, serveModbus } from "./modbus/server";
import { Outbox } from "./mqtt/outbox";
import { MqttPublisher } from "./mqtt/publisher";
import { DEFAULT_MODBUS_SERVER, DEFAULT_MQTT, type ModbusServerSettings, type MqttSettings } from "./settings";

/** The exports' names for people, by the key that their settings are stored under. */
const EXPORT_NAMES = { mqtt: "MQTT", "modbus-server": "the Modbus TCP server" };
const EXPORT_KEYS = Object.keys(EXPORT_NAMES) as (keyof typeof EXPORT_NAMES)[];

/** What every export's settings have. `user` is empty until one is chosen, and again once that user is deleted. */
interface ExportSettings {
  enabled: boolean;
  user: string;
}

function userProblem({ enabled, user }: ExportSettings): string | undefined {
  return enabled && user === "" ? "its user has been deleted, so no meter goes out; choose another user" : undefined;
}

/** A broker may be given by its host alone. Port 8883 is the one for TLS. */
function withScheme(url: string): string {
  if (url === "" || url.includes("://")) return url;
  return `${/:8883\/?$/.test(url) ? "mqtts" : "mqtt"}://${url}`;
}

/** What leaves the gateway unasked, and the Modbus TCP server: their settings, and whether they run. */
export class Exports {
  readonly outbox: Outbox;
  readonly delivery: Delivery;
  readonly schedules: Schedules;
  private publisher: MqttPublisher | undefined;
  private mqttFailure: string | undefined;
  private modbusFailure: string | undefined;
  private stopModbus: (() => Promise<void>) | undefined;
  private readonly mutex = new Mutex();

  /** `host` is the address that the gateway listens on. */
  constructor(
    private readonly gateway: Gateway,
    private readonly host: string,
    private readonly log: Log,
  ) {
    this.outbox = new Outbox(gateway.recorder, gateway.settings.history.queueBudgetBytes, log);
    this.delivery = new Delivery(gateway, (message) => this.sendByMqtt(message), log);
    this.schedules = new Schedules(gateway, log);
  }

  get mqtt(): MqttSettings {
    return { ...DEFAULT_MQTT, ...this.gateway.saved.get<MqttSettings>("mqtt") };
  }

  get modbus(): ModbusServerSettings {
    return { ...DEFAULT_MODBUS_SERVER, ...this.gateway.saved.get<ModbusServerSettings>("modbus-server") };
  }

  get isMqttConnected(): boolean {
    return this.publisher !== undefined && this.publisher.problem === undefined;
  }

  /** Why MQTT publishes nothing although it is enabled. */
  get mqttProblem(): string | undefined {
    return userProblem(this.mqtt) ?? this.mqttFailure ?? this.publisher?.problem;
  }

  /** Why the Modbus TCP server serves nothing although it is enabled. */
  get modbusProblem(): string | undefined {
    return userProblem(this.modbus) ?? this.modbusFailure;
  }

  start(): Promise<void> {
    return this.mutex.run(async () => {
      this.forgetDeletedUsers();
      await this.runMqtt(this.mqtt).catch(() => this.log.error(`MQTT: ${this.mqttFailure}`));
      await this.runModbus(this.modbus).catch(() => this.log.error(`Modbus TCP server: ${this.modbusFailure}`));
      this.delivery.start();
      this.schedules.start();
    });
  }

  stop(): Promise<void> {
    return this.mutex.run(async () => {
      this.schedules.stop();
      this.delivery.stop();
      await Promise.all([this.runMqtt(DEFAULT_MQTT), this.runModbus(DEFAULT_MODBUS_SERVER)]);
    });
  }

  changeMqtt(changes: Partial<MqttSettings>, caller: string): Promise<void> {
    return this.mutex.run(async () => {
      const settings = this.changed(this.mqtt, changes, caller);
      settings.url = withScheme(settings.url);
      requireValid(
        !settings.enabled || URL.canParse(settings.url),
        "url must be mqtt://host:port or mqtts://host:port",
      );
      requireValid(settings.username || !settings.password, "password needs a username");
      this.gateway.saved.set("mqtt", settings);
      await this.runMqtt(settings);
      this.delivery.follow("mqtt");
    });
  }

  /** If the new port cannot be had, the old settings stay. */
  changeModbus(changes: Partial<ModbusServerSettings>, caller: string): Promise<void> {
    return this.mutex.run(async () => {
      const settings = this.changed(this.modbus, changes, caller);
      const allowsSomebody = settings.allow.length > 0;
      requireValid(!settings.enabled || allowsSomebody, "allow must name who may connect, since Modbus has no login");
      allowList(settings.allow);
      try {
        await this.runModbus(settings);
      } catch (error) {
        await this.runModbus(this.modbus).catch(() => {});
        throw error;
      }
      this.gateway.saved.set("modbus-server", settings);
    });
  }

  /** Removes a user, unless an export that is enabled serves that user's meters and would fall silent. */
  removeUser(name: string): void {
    for (const key of EXPORT_KEYS) {
      const settings = this.gateway.saved.get<ExportSettings>(key);
      if (!settings?.enabled || settings.user !== name) continue;
      const advice = "give it another user, or turn it off, first";
      throw new G13Error("conflict", `${EXPORT_NAMES[key]} serves the meters of ${name}; ${advice}`);
    }
    this.gateway.users.remove(name);
    this.forgetDeletedUsers();
  }

  /** Each meter keeps its number for good, and no other ever gets it. */
  modbusNumbers(): string[] {
    const { saved, registry } = this.gateway;
    const known = saved.get<string[]>("modbus-numbers") ?? [];
    const all = [...new Set([...known, ...registry.all().map(({ serial }) => serial)])];
    if (all.length > known.length) saved.set("modbus-numbers", all);
    return all;
  }

  /** An export must not pass to a new user who is given a deleted one's name. */
  private forgetDeletedUsers(): void {
    const { saved, users } = this.gateway;
    for (const key of EXPORT_KEYS) {
      const settings = saved.get<ExportSettings>(key);
      if (!settings?.user || users.names().includes(settings.user)) continue;
      saved.set(key, { ...settings, user: "" });
      if (settings.enabled) this.log.warn(`${EXPORT_NAMES[key]} serves no meter: its user ${settings.user} is gone`);
    }
  }

  /** With no user chosen, an export is the caller's. But one that has lost its user is not widened unasked. */
  private changed<Settings extends ExportSettings>(before: Settings, changes: Partial<Settings>, caller: string) {
    const settings = { ...before, ...changes };
    const hasLostUser = userProblem(before) !== undefined && settings.user === "";
    if (hasLostUser) {
      requireValid(!settings.enabled, "user is missing: the earlier one has been deleted");
      return settings;
    }
    const user = settings.user || caller;
    requireValid(this.gateway.users.names().includes(user), `user ${user} does not exist`);
    return { ...settings, user };
  }

  /** Only what the export's user may see goes out: alerts on that user's meters, and all else if the user is an admin. */
  private async sendByMqtt(message: Message): Promise<void> {
    const { users } = this.gateway;
    const { user } = this.mqtt;
    const isAdmin = users.admins().includes(user);
    if (!isAdmin && message.type !== "alerts" && message.type !== "test")
      throw new Refusal("MQTT's user is no admin, and so may not have reports and statements");
    for (const payload of await payloadsOf(this.gateway, message)) {
      const isAllowed = message.type === "test" || isAdmin || users.mayRead(user, payload.serial ?? "");
      if (!this.publisher) throw new Error(this.mqttProblem ?? "MQTT is switched off");
      if (isAllowed) await this.publisher.publishMessage(payload);
    }
  }

  private async runMqtt(settings: MqttSettings): Promise<void> {
    await this.publisher?.stop();
    this.publisher = undefined;
    this.mqttFailure = undefined;
    if (!settings.enabled) return;
    try {
      this.publisher = new MqttPublisher(this.gateway, settings, this.outbox, this.log);
      await this.publisher.start();
    } catch (error) {
      this.mqttFailure = messageOf(error);
      throw error;
    }
  }

  private async runModbus({ enabled, port, allow, user }: ModbusServerSettings): Promise<void> {
    await this.stopModbus?.();
    this.stopModbus = undefined;
    this.modbusFailure = undefined;
    if (!enabled) return;
    try {
      this.stopModbus = await serveModbus(this.host, port, allowList(allow), (number) => this.blockOf(number, user));
    } catch (error) {
      this.modbusFailure = messageOf(error);
      throw error;
    }
  }

  /** The registers of the meter with this number, if `user` may read it. */
  private blockOf(number: number, user: string): Buffer | undefined {
    const { registry, users, feed, timers } = this.gateway;
    try {
      const meter = registry.find(this.modbusNumbers()[number] ?? "");
      if (!meter || !users.mayRead(user, meter.serial)) return undefined;
      const sample = feed.latest(meter);
      return meterBlock(sample, timers.now() - (sample?.takenAt ?? 0));
    } catch {
      // With the database failing, nobody can be shown to have access.
      return undefined;
    }
  }
}
