import { type Decimal, formatDecimal, inSteps, wholeNumber } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import * as layouts from "../../devices/abb/cosem-layouts";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import {
  type Alarm,
  type DemandSettings,
  LIMITS,
  type LoadChannel,
  type PreviousValuesSettings,
  type TariffCalendar,
} from "../../model/catalogue/settings";
import type { Change } from "../../model/changes";
import {
  attributeOf,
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
import { type Directory, type FoundObject, required } from "./directory";
import { readScalers } from "./scalers";

/** One SET or ACTION. */
interface Step {
  isConfirmed: boolean;
  run(client: DlmsClient): Promise<unknown>;
}

function set(object: FoundObject, attribute: number, value: Data): Step {
  return { isConfirmed: object.isConfirmed, run: (client) => client.set(attributeOf(object, attribute), value) };
}

function setValue(object: FoundObject, value: Data): Step {
  return set(object, Register.value, value);
}

function invoke({ classId, obis, isConfirmed }: FoundObject, method: number, value?: Data): Step {
  return { isConfirmed, run: (client) => client.action({ classId, obis, method }, value) };
}

/** Marks a standard object as unconfirmed, because what we write to it rests on a guess. */
function unconfirmed(object: FoundObject): FoundObject {
  return { ...object, isConfirmed: false };
}

/** The capture objects that make a profile store the values of these objects. */
function columns(...objects: (CosemObject | undefined)[]): Data {
  const present = objects.filter((object) => object !== undefined);
  return CAPTURE_OBJECTS.write(present.map((object) => ({ ...attributeOf(object), dataIndex: 0 })));
}

/** Turns changes into steps. It may read from the meter, but writes nothing. */
export class WritePlanner {
  constructor(
    private readonly client: DlmsClient,
    private readonly directory: Directory,
  ) {}

  async steps(change: Change): Promise<Step[]> {
    const { directory } = this;
    switch (change.kind) {
      case "number":
        return [await this.setNumber(change.id, change.value)];
      case "reset":
        return [await this.reset(change.id)];
      case "time": {
        const clock = directory.require("METER_CLOCK", "clock");
        return [set(clock, Clock.time, layouts.DATE_TIME.write(fromWallClockMs(change.time)))];
      }
      case "summerTime":
        return this.summerTime(change);
      case "clear":
        return this.profilesOf(change).map((profile) => invoke(profile, Profile.reset));
      case "ioPortFunction": {
        const object = directory.require("PORT_FUNCTION", `port ${change.port}`, change.port);
        return [setValue(object, ENUM.write(change.function))];
      }
      case "pulseOutput": {
        const object = directory.require("PULSE_OUTPUT", `pulse output ${change.number}`, change.number);
        return [setValue(object, layouts.PULSE_OUTPUT.write(change.output))];
      }
      case "alarm":
        return this.alarm(change.number, change.alarm);
      case "previousValuesSettings":
        return this.previousValues(change.settings);
      case "loadChannels":
        return this.loadChannels(change.channels);
      case "demandSettings":
        return [this.demand(change.settings)];
      case "tariffInputs": {
        const object = directory.require("TARIFF_INPUTS", "tariff inputs");
        return [setValue(object, layouts.TARIFF_INPUTS.write(change.tariffs))];
      }
      case "calendar":
        return this.calendar(change.calendar);
      case "specialDay": {
        const table = directory.require("SPECIAL_DAYS", "special days");
        return [invoke(table, SpecialDays.insert, layouts.SPECIAL_DAY.write(change.day))];
      }
    }
  }

  /** A register has a method to reset it. A plain number is set to 0. */
  private async reset(id: QuantityId): Promise<Step> {
    const object = this.directory.requireHolder(id);
    if (object.classId === ClassId.data) return this.setNumber(id, wholeNumber(0));
    return invoke(object, Register.reset);
  }

  private summerTime({ rules }: Change & { kind: "summerTime" }): Step[] {
    const clock = this.directory.require("METER_CLOCK", "clock");
    if (!rules) return [set(clock, Clock.summerEnabled, BOOLEAN.write(false))];
    return [
      set(clock, Clock.summerStart, layouts.SUMMER_TIME_RULE.write(rules.start)),
      set(clock, Clock.summerEnd, layouts.SUMMER_TIME_RULE.write(rules.end)),
      set(clock, Clock.summerEnabled, BOOLEAN.write(true)),
    ];
  }

  private previousValues(settings: PreviousValuesSettings): Step[] {
    const { directory } = this;
    const profile = directory.require("PREVIOUS_VALUES", "previous values");
    const clock = directory.require("METER_CLOCK", "clock");
    const schedule = directory.require("PREVIOUS_VALUES_PERIOD", "settings of previous values");
    const stored = settings.quantities.map((id) => directory.requireHolder(id));
    return [
      set(profile, Profile.columns, columns(clock, ...stored)),
      setValue(schedule, layouts.PERIOD.write(settings)),
    ];
  }

  private demand(settings: DemandSettings): Step {
    const object = this.directory.require("DEMAND_SETTINGS", "demand");
    const channels = settings.channels.map(({ quantity: id, code }) => ({
      quantity: this.directory.requireHolder(id).obis,
      code,
    }));
    return setValue(object, layouts.DEMAND_SETTINGS.write({ ...settings, channels }));
  }

  private async setNumber(id: QuantityId, value: Decimal): Promise<Step> {
    const [data] = await this.encodeForMeter(id, [value]);
    return setValue(this.directory.requireHolder(id), data as Data);
  }

  /** Encodes values in the scale and integer type that the meter uses for the quantity. Nothing is rounded. */
  private async encodeForMeter(id: QuantityId, values: readonly Decimal[]): Promise<Data[]> {
    const object = this.directory.requireHolder(id);
    const present = await this.client.get(attributeOf(object));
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

  private profilesOf({ log, channel }: Change & { kind: "clear" }): FoundObject[] {
    const { directory } = this;
    if (log === "demand") return [directory.require("DEMAND", "demand")];
    if (log === "previous-values") return [directory.require("PREVIOUS_VALUES", "previous values")];
    if (channel === undefined) return directory.series("LOAD_PROFILE", "load profile", LIMITS.loadChannels);
    return [directory.require("LOAD_PROFILE", `load profile channel ${channel}`, channel)];
  }

  /** Configures an alarm. It is off while it is changed, so that half-written settings cannot trip it. */
  private async alarm(number: number, alarm: Alarm | undefined): Promise<Step[]> {
    const { directory } = this;
    const monitor = directory.require("ALARM_MONITOR", `alarm ${number}`, number);
    const follow = (object: CosemObject) =>
      set(monitor, Monitor.monitored, layouts.MONITORED_VALUE.write(attributeOf(object)));
    const off = follow(required(directory.code("NO_ALARM"), "alarms"));
    if (!alarm) return [off];
    const thresholds = await this.encodeForMeter(alarm.quantity, [alarm.onThreshold, alarm.offThreshold]);
    const action = directory.require("ALARM_ACTION", `alarm ${number}`, number);
    return [
      off,
      set(monitor, Monitor.thresholds, array(thresholds)),
      setValue(action, layouts.ALARM_ACTION.write(alarm)),
      follow(directory.requireHolder(alarm.quantity)),
    ];
  }

  /** Configures the load profile. Its channels share one memory, so all are emptied before any gets its new size. */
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

  /** Writes the whole passive calendar and then activates it, so that a failure on the way leaves the old one running. */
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
