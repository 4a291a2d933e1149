import { type Decimal, formatDecimal, inSteps, wholeNumber } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import * as layouts from "../../devices/abb/cosem-layouts";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { type Alarm, LIMITS, type LoadChannel, type TariffCalendar } from "../../model/catalogue/settings";
import type { Change, Write } from "../../model/changes";
import {
  Calendar,
  ClassId,
  Clock,
  type CosemObject,
  Monitor,
  Profile,
  Register,
  SpecialDays,
} from "../../protocol/dlms/cosem";
import { array, type Data, fitsType, integer } from "../../protocol/dlms/data";
import { fromWallClockMs } from "../../protocol/dlms/date-time";
import { BOOLEAN, ENUM, NAME, U32 } from "../../protocol/dlms/layout";
import { CAPTURE_OBJECTS } from "../../protocol/dlms/profile";
import type { DlmsClient } from "./client";
import { at, type DlmsDevice, readScalers } from "./device";
import { type Directory, type Found, required } from "./directory";

/** One SET or ACTION. */
interface Step {
  isConfirmed: boolean;
  run(client: DlmsClient): Promise<unknown>;
}

function set(object: Found, attribute: number, value: Data): Step {
  return { isConfirmed: object.isConfirmed, run: (client) => client.set(at(object, attribute), value) };
}

function invoke({ classId, obis, isConfirmed }: Found, method: number, value?: Data): Step {
  return { isConfirmed, run: (client) => client.action({ classId, obis, method }, value) };
}

/** For a standard object whose contents rest on a guess. */
function unconfirmed(object: Found): Found {
  return { ...object, isConfirmed: false };
}

function columns(...objects: (CosemObject | undefined)[]): Data {
  return CAPTURE_OBJECTS.write(objects.flatMap((object) => (object ? { ...at(object), dataIndex: 0 } : [])));
}

/** Turns changes into steps. It may read from the meter, but writes nothing. */
class Planner {
  constructor(
    private readonly client: DlmsClient,
    private readonly directory: Directory,
  ) {}

  async steps(change: Change): Promise<Step[]> {
    const { directory } = this;
    switch (change.kind) {
      case "number":
        return [await this.setNumber(change.id, change.value)];
      case "reset": {
        const object = directory.requireHolder(change.id);
        return [
          object.classId === ClassId.data
            ? await this.setNumber(change.id, wholeNumber(0))
            : invoke(object, Register.reset),
        ];
      }
      case "time":
        return [
          set(
            directory.require("METER_CLOCK", "clock"),
            Clock.time,
            layouts.DATE_TIME.write(fromWallClockMs(change.time)),
          ),
        ];
      case "summerTime": {
        const clock = directory.require("METER_CLOCK", "clock");
        const { rules } = change;
        const rule = (attribute: number, end: "start" | "end") =>
          rules ? [set(clock, attribute, layouts.SUMMER_TIME_RULE.write(rules[end]))] : [];
        return [
          ...rule(Clock.summerStart, "start"),
          ...rule(Clock.summerEnd, "end"),
          set(clock, Clock.summerEnabled, BOOLEAN.write(Boolean(rules))),
        ];
      }
      case "clear":
        return this.profilesOf(change).map((profile) => invoke(profile, Profile.reset));
      case "ioPortFunction":
        return [
          set(
            directory.require("PORT_FUNCTION", `port ${change.port}`, change.port),
            Register.value,
            ENUM.write(change.function),
          ),
        ];
      case "pulseOutput": {
        const object = directory.require("PULSE_OUTPUT", `pulse output ${change.number}`, change.number);
        return [set(object, Register.value, layouts.PULSE_OUTPUT.write(change.output))];
      }
      case "alarm":
        return this.alarm(change.number, change.alarm);
      case "previousValuesSettings": {
        const [profile, clock] = [
          directory.require("PREVIOUS_VALUES", "previous values"),
          directory.require("METER_CLOCK", "clock"),
        ];
        const schedule = directory.require("PREVIOUS_VALUES_PERIOD", "settings of previous values");
        const stored = change.settings.quantities.map((id) => directory.requireHolder(id));
        return [
          set(profile, Profile.columns, columns(clock, ...stored)),
          set(schedule, Register.value, layouts.PERIOD.write(change.settings)),
        ];
      }
      case "loadChannels":
        return this.loadChannels(change.channels);
      case "demandSettings": {
        const object = directory.require("DEMAND_SETTINGS", "demand");
        const channels = change.settings.channels.map(({ quantity: id, code }) => ({
          quantity: directory.requireHolder(id).obis,
          code,
        }));
        return [set(object, Register.value, layouts.DEMAND_SETTINGS.write({ ...change.settings, channels }))];
      }
      case "tariffInputs":
        return [
          set(
            directory.require("TARIFF_INPUTS", "tariff inputs"),
            Register.value,
            layouts.TARIFF_INPUTS.write(change.tariffs),
          ),
        ];
      case "calendar":
        return this.calendar(change.calendar);
      case "specialDay":
        return [
          invoke(
            directory.require("SPECIAL_DAYS", "special days"),
            SpecialDays.insert,
            layouts.SPECIAL_DAY.write(change.day),
          ),
        ];
    }
  }

  private async setNumber(id: QuantityId, value: Decimal): Promise<Step> {
    const [data] = await this.likeTheMeters(id, [value]);
    return set(this.directory.requireHolder(id), Register.value, data as Data);
  }

  /** In the scale and integer type that the meter itself uses for the quantity. Nothing is rounded. */
  private async likeTheMeters(id: QuantityId, values: readonly Decimal[]): Promise<Data[]> {
    const object = this.directory.requireHolder(id);
    const present = await this.client.get(at(object));
    const [scaler = 0] = await readScalers(this.client, [{ object, unit: quantity(id).unit }]);
    if (!("integer" in present))
      throw new G13Error("unsupported", `the meter keeps ${id} as ${present.type}, which cannot be written`);
    return values.map((value) => {
      const digits = inSteps(value, scaler);
      if (digits !== undefined && fitsType(present.type, digits)) return integer(present.type, digits);
      const reason =
        digits === undefined
          ? `steps of ${formatDecimal({ digits: 1, exponent: scaler })}`
          : `the type ${present.type}`;
      throw new G13Error("invalid", `${formatDecimal(value)} does not fit the meter, which keeps ${id} in ${reason}`);
    });
  }

  private profilesOf({ log: history, channel }: Change & { kind: "clear" }): Found[] {
    const { directory } = this;
    if (history === "demand") return [directory.require("DEMAND", "demand")];
    if (history === "previous-values") return [directory.require("PREVIOUS_VALUES", "previous values")];
    if (channel === undefined) return directory.series("LOAD_PROFILE", "load profile", LIMITS.loadChannels);
    return [directory.require("LOAD_PROFILE", `load profile channel ${channel}`, channel)];
  }

  /** The alarm is off while it is changed, so that half-written settings cannot trip it. */
  private async alarm(number: number, alarm: Alarm | undefined): Promise<Step[]> {
    const { directory } = this;
    const monitor = directory.require("ALARM_MONITOR", `alarm ${number}`, number);
    const follow = (object: CosemObject) => set(monitor, Monitor.monitored, layouts.MONITORED_VALUE.write(at(object)));
    const off = follow(required(directory.code("NO_ALARM"), "alarms"));
    if (!alarm) return [off];
    const thresholds = await this.likeTheMeters(alarm.quantity, [alarm.onThreshold, alarm.offThreshold]);
    return [
      off,
      set(monitor, Monitor.thresholds, array(thresholds)),
      set(
        directory.require("ALARM_ACTION", `alarm ${number}`, number),
        Register.value,
        layouts.ALARM_ACTION.write(alarm),
      ),
      follow(directory.requireHolder(alarm.quantity)),
    ];
  }

  /** The channels share one memory, so all are emptied before any is given its new size. */
  private loadChannels(channels: readonly LoadChannel[]): Step[] {
    const { directory } = this;
    const profiles = directory.series("LOAD_PROFILE", "load profile", LIMITS.loadChannels).map(unconfirmed);
    const clock = directory.require("METER_CLOCK", "clock");
    const filling = channels.flatMap(({ quantity: id, interval, capacity }, index) => {
      const profile = required(profiles[index], `load profile channel ${index + 1}`);
      return [
        set(profile, Profile.columns, columns(clock, directory.code("LOAD_STATUS"), directory.requireHolder(id))),
        set(profile, Profile.period, U32.write(interval)),
        set(profile, Profile.capacity, U32.write(capacity)),
      ];
    });
    const emptying = profiles.flatMap((profile) => [
      set(profile, Profile.columns, columns()),
      set(profile, Profile.capacity, U32.write(0)),
    ]);
    return [...emptying, ...filling];
  }

  /** The whole passive calendar is written and then activated, so a failure on the way leaves the old one running. */
  private calendar({ days, weeks, seasons }: TariffCalendar): Step[] {
    const object = unconfirmed(this.directory.require("CALENDAR", "tariff calendar"));
    const scripts = required(this.directory.code("TARIFF_SCRIPTS"), "tariff scripts that we know");
    const passive = (attribute: number, value: Data) => set(object, attribute + Calendar.passive, value);
    return [
      passive(Calendar.name, NAME.write("G13")),
      passive(Calendar.days, layouts.dayProfiles(scripts.obis).write(days)),
      passive(Calendar.weeks, layouts.WEEK_PROFILES.write(weeks)),
      passive(Calendar.seasons, layouts.SEASONS.write(seasons)),
      invoke(object, Calendar.activate),
    ];
  }
}

export async function prepareDlmsWrite(device: DlmsDevice, change: Change): Promise<Write> {
  const steps = await device.talk((client, directory) => new Planner(client, directory).steps(change));
  return {
    isConfirmed: steps.every(({ isConfirmed }) => isConfirmed),
    async perform() {
      for (const step of steps) await device.call(step.run);
      return undefined;
    },
  };
}
