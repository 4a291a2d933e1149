import { messageOf, requireValid } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import type { Gateway } from "../gateway";
import { meterBlock } from "./modbus/register-map";
import { allowList, serveModbus } from "./modbus/server";
import { Outbox } from "./mqtt/outbox";
import { MqttPublisher } from "./mqtt/publisher";
import { DEFAULT_MODBUS_SERVER, DEFAULT_MQTT, type ModbusServerSettings, type MqttSettings } from "./settings";

/** The MQTT client and the Modbus TCP server: their settings, and whether they run. */
export class Exports {
  readonly outbox: Outbox;
  publisher: MqttPublisher | undefined;
  /** Why the server is not listening although it is enabled. */
  modbusProblem: string | undefined;
  private stopModbus: (() => Promise<void>) | undefined;
  private readonly mutex = new Mutex();

  /** `host` is the address that the gateway listens on. */
  constructor(
    private readonly gateway: Gateway,
    private readonly host: string,
    private readonly log: Log,
  ) {
    this.outbox = new Outbox(gateway.recorder, log);
  }

  get mqtt(): MqttSettings {
    return { ...DEFAULT_MQTT, ...this.gateway.saved.get<MqttSettings>("mqtt") };
  }

  get modbus(): ModbusServerSettings {
    return { ...DEFAULT_MODBUS_SERVER, ...this.gateway.saved.get<ModbusServerSettings>("modbus-server") };
  }

  start(): Promise<void> {
    return this.mutex.run(async () => {
      await this.runMqtt(this.mqtt).catch((error) => this.log.warn(`MQTT: ${messageOf(error)}`));
      await this.runModbus(this.modbus).catch(() => this.log.error(`Modbus TCP server: ${this.modbusProblem}`));
    });
  }

  stop(): Promise<void> {
    return this.mutex.run(
      async () => void (await Promise.all([this.runMqtt(DEFAULT_MQTT), this.runModbus(DEFAULT_MODBUS_SERVER)])),
    );
  }

  changeMqtt(changes: Partial<MqttSettings>, by: string): Promise<void> {
    return this.mutex.run(async () => {
      const settings = this.withUser({ ...this.mqtt, ...changes }, by);
      requireValid(
        !settings.enabled || URL.canParse(settings.url),
        "url must be mqtt://host:port or mqtts://host:port",
      );
      requireValid(settings.username || !settings.password, "password needs a username");
      this.gateway.saved.set("mqtt", settings);
      await this.runMqtt(settings);
    });
  }

  /** If the new port cannot be had, the old settings stay. */
  changeModbus(changes: Partial<ModbusServerSettings>, by: string): Promise<void> {
    return this.mutex.run(async () => {
      const settings = this.withUser({ ...this.modbus, ...changes }, by);
      requireValid(
        !settings.enabled || settings.allow.length > 0,
        "allow must name who may connect, since Modbus has no login",
      );
      allowList(settings.allow);
      await this.runModbus(settings).catch((error) => this.runModbus(this.modbus).finally(() => Promise.reject(error)));
      this.gateway.saved.set("modbus-server", settings);
    });
  }

  /** Each meter keeps its number for good, and no other ever gets it. */
  modbusNumbers(): string[] {
    const { saved, registry } = this.gateway;
    const known = saved.get<string[]>("modbus-numbers") ?? [];
    const all = [...new Set([...known, ...registry.all().map(({ serial }) => serial)])];
    if (all.length > known.length) saved.set("modbus-numbers", all);
    return all;
  }

  private withUser<Settings extends { user: string }>(settings: Settings, by: string): Settings {
    const user = settings.user || by;
    requireValid(this.gateway.users.names().includes(user), `user ${user} does not exist`);
    return { ...settings, user };
  }

  private async runMqtt(settings: MqttSettings): Promise<void> {
    await this.publisher?.stop();
    this.publisher = settings.enabled ? new MqttPublisher(this.gateway, settings, this.outbox, this.log) : undefined;
    await this.publisher?.start();
  }

  private async runModbus({ enabled, port, allow, user }: ModbusServerSettings): Promise<void> {
    const { registry, users, feed, timers } = this.gateway;
    const blocks = (number: number) => {
      try {
        const meter = registry.find(this.modbusNumbers()[number] ?? "");
        if (!meter || !users.mayRead(user, meter.serial)) return undefined;
        const sample = feed.latest(meter);
        return meterBlock(sample, timers.now() - (sample?.takenAt ?? 0));
      } catch {
        // With the database failing, nobody can be shown to have access.
        return undefined;
      }
    };
    await this.stopModbus?.();
    this.stopModbus = this.modbusProblem = undefined;
    if (!enabled) return;
    try {
      this.stopModbus = await serveModbus(this.host, port, allowList(allow), blocks);
    } catch (error) {
      this.modbusProblem = messageOf(error);
      throw error;
    }
  }
}
