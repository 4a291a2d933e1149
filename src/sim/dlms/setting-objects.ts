import * as layouts from "../../devices/abb/cosem-layouts";
import { quantity } from "../../model/catalogue/quantities";
import { IO_PORT_FUNCTIONS, LIMITS, type TariffCalendar } from "../../model/catalogue/settings";
import { Calendar, Clock, Monitor, SpecialDays } from "../../protocol/dlms/cosem";
import { array, type Data, integer } from "../../protocol/dlms/data";
import { fromWallClockMs, wallClockMs } from "../../protocol/dlms/date-time";
import { BOOLEAN, ENUM, type Layout, list, NAME, U32 } from "../../protocol/dlms/layout";
import type { SimAlarm } from "../electricity/alarms";
import type { ElectricityMeter } from "../electricity/meter";
import { Level } from "../electricity/model";
import { exponentOf } from "../electricity/resolution";
import { acceptIf } from "../refusal";
import { abbObject, holderOf, quantityHeldBy, type SimObject, setting } from "./sim-object";

type Accessors = Required<Pick<SimObject, "attributes" | "setters">>;

/** Attributes that read and write the fields of `state`. */
function fieldAccessors<State>(
  state: () => State,
  byNumber: { [Key in keyof State]?: readonly [number, Layout<State[Key]>] },
): Accessors {
  const accessors: Accessors = { attributes: {}, setters: {} };
  const entries = Object.entries(byNumber) as [keyof State, [number, Layout<State[keyof State]>]][];
  for (const [key, [number, layout]] of entries) {
    accessors.attributes[number] = () => layout.write(state()[key]);
    accessors.setters[number] = (data) => {
      state()[key] = layout.read(data);
    };
  }
  return accessors;
}

function clock(meter: ElectricityMeter): SimObject {
  const { attributes, setters } = fieldAccessors(() => meter.clock.summerTime, {
    enabled: [Clock.summerEnabled, BOOLEAN],
    start: [Clock.summerStart, layouts.SUMMER_TIME_RULE],
    end: [Clock.summerEnd, layouts.SUMMER_TIME_RULE],
  });
  attributes[Clock.time] = () =>
    layouts.DATE_TIME.write({
      ...fromWallClockMs(meter.localTime),
      status: meter.clock.isSummer(meter.now) ? 0x80 : 0,
    });
  setters[Clock.time] = (data) => {
    const time = wallClockMs(layouts.DATE_TIME.read(data));
    acceptIf(time !== undefined);
    meter.setTime(time);
  };
  return { ...abbObject("METER_CLOCK"), attributes, setters };
}

function calendar({ tariffs }: ElectricityMeter): SimObject {
  type NamedCalendar = TariffCalendar & { name: string };
  const tables = (state: () => NamedCalendar, offset: number) =>
    fieldAccessors(state, {
      name: [Calendar.name + offset, NAME],
      seasons: [Calendar.seasons + offset, layouts.SEASONS],
      weeks: [Calendar.weeks + offset, layouts.WEEK_PROFILES],
      days: [Calendar.days + offset, layouts.dayProfiles(abbObject("TARIFF_SCRIPTS").obis)],
    });
  const passive: NamedCalendar = { name: "", days: [], weeks: [], seasons: [] };
  const activeTables = tables(() => ({ name: "FACTORY", ...tariffs.calendar }), 0);
  const passiveTables = tables(() => passive, Calendar.passive);
  const activate = () => {
    acceptIf(passive.days.length <= LIMITS.dayProfiles);
    acceptIf(Math.max(passive.weeks.length, passive.seasons.length) <= LIMITS.seasons);
    tariffs.calendar = { ...passive };
  };
  return {
    ...abbObject("CALENDAR"),
    attributes: { ...activeTables.attributes, ...passiveTables.attributes },
    setters: passiveTables.setters,
    methods: { [Calendar.activate]: activate },
  };
}

function specialDays({ tariffs }: ElectricityMeter): SimObject {
  // As the standard has it, an entry replaces one with the same index or date.
  const insert = (data: Data | undefined) => {
    const day = layouts.SPECIAL_DAY.read(data);
    const others = tariffs.specialDays.filter(
      ({ index, date }) => index !== day.index && !Bun.deepEquals(date, day.date),
    );
    acceptIf(others.length < LIMITS.specialDays);
    tariffs.specialDays = [...others, day].sort((left, right) => left.index - right.index);
  };
  return {
    ...setting(abbObject("SPECIAL_DAYS"), list(layouts.SPECIAL_DAY), () => tariffs.specialDays),
    methods: { [SpecialDays.insert]: insert },
  };
}

function alarmObjects(meter: ElectricityMeter, alarm: SimAlarm): SimObject[] {
  const noAlarm = abbObject("NO_ALARM");
  let thresholds: readonly number[] = [];
  // Thresholds are in the steps of the register that is monitored.
  const applyThresholds = () => {
    const exponent = alarm.quantity ? exponentOf(quantity(alarm.quantity)) : 0;
    alarm.thresholds = thresholds.map((digits) => ({ digits, exponent }));
  };
  const monitor: SimObject = {
    ...abbObject("ALARM_MONITOR", alarm.index + 1),
    attributes: {
      [Monitor.thresholds]: () => array(thresholds.map((digits) => integer("double-long", digits))),
      [Monitor.monitored]: () =>
        layouts.MONITORED_VALUE.write({ ...(alarm.quantity ? holderOf(alarm.quantity) : noAlarm), attribute: 2 }),
    },
    setters: {
      [Monitor.thresholds]: (data) => {
        thresholds = list(U32).read(data);
        applyThresholds();
      },
      [Monitor.monitored]: (data) => {
        const { obis } = layouts.MONITORED_VALUE.read(data);
        alarm.follow(obis === noAlarm.obis ? undefined : quantityHeldBy(meter, obis));
        applyThresholds();
      },
    },
  };
  return [
    monitor,
    {
      ...abbObject("ALARM_ACTION", alarm.index + 1),
      ...fieldAccessors(() => alarm, { action: [2, layouts.ALARM_ACTION] }),
    },
  ];
}

export function settingObjects(meter: ElectricityMeter): SimObject[] {
  const { level, hasConfigurableIoPorts } = meter.spec.model;
  const ioPortObjects = meter.ioPorts.flatMap((port, index) => {
    const setRole = (code: number) => {
      const role = IO_PORT_FUNCTIONS[code];
      acceptIf(role);
      port.role = role;
    };
    return [
      setting(
        abbObject("PORT_FUNCTION", port.number),
        ENUM,
        () => IO_PORT_FUNCTIONS.indexOf(port.role),
        hasConfigurableIoPorts ? setRole : undefined,
      ),
      {
        ...abbObject("PULSE_OUTPUT", port.number),
        ...fieldAccessors((): Record<number, (typeof meter.pulseOutputs)[number]> => meter.pulseOutputs, {
          [index]: [2, layouts.PULSE_OUTPUT],
        }),
      },
    ];
  });
  const tariffInputs = {
    ...abbObject("TARIFF_INPUTS"),
    ...fieldAccessors(() => meter.tariffs, { inputs: [2, layouts.TARIFF_INPUTS] }),
  };
  return [
    ...ioPortObjects,
    ...meter.alarms.flatMap((alarm) => alarmObjects(meter, alarm)),
    ...(level >= Level.silver ? [tariffInputs] : []),
    ...(level >= Level.gold ? [clock(meter), calendar(meter), specialDays(meter)] : []),
  ];
}
