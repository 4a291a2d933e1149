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
import { acceptIf, holderOf, named, quantityHeldBy, type SimObject, setting } from "./sim-object";

type Accessors = Required<Pick<SimObject, "attributes" | "setters">>;

/** Attributes that read and write the fields of `state`. */
function fields<State>(
  state: () => State,
  byNumber: { [Key in keyof State]?: readonly [number, Layout<State[Key]>] },
): Accessors {
  const accessors: Accessors = { attributes: {}, setters: {} };
  for (const [key, [number, layout]] of Object.entries(byNumber) as [
    keyof State,
    [number, Layout<State[keyof State]>],
  ][]) {
    accessors.attributes[number] = () => layout.write(state()[key]);
    accessors.setters[number] = (data) => {
      state()[key] = layout.read(data);
    };
  }
  return accessors;
}

function clock(meter: ElectricityMeter): SimObject {
  const { attributes, setters } = fields(() => meter.clock.summerTime, {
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
  return { ...named("METER_CLOCK"), attributes, setters };
}

function calendar({ tariffs }: ElectricityMeter): SimObject {
  type Named = TariffCalendar & { name: string };
  const tables = (state: () => Named, offset: number) =>
    fields(state, {
      name: [Calendar.name + offset, NAME],
      seasons: [Calendar.seasons + offset, layouts.SEASONS],
      weeks: [Calendar.weeks + offset, layouts.WEEK_PROFILES],
      days: [Calendar.days + offset, layouts.dayProfiles(named("TARIFF_SCRIPTS").obis)],
    });
  const passive: Named = { name: "", days: [], weeks: [], seasons: [] };
  const [active, waiting] = [
    tables(() => ({ name: "FACTORY", ...tariffs.calendar }), 0),
    tables(() => passive, Calendar.passive),
  ];
  const activate = () => {
    acceptIf(
      passive.days.length <= LIMITS.dayProfiles &&
        Math.max(passive.weeks.length, passive.seasons.length) <= LIMITS.seasons,
    );
    tariffs.calendar = { ...passive };
  };
  const attributes = { ...active.attributes, ...waiting.attributes };
  return { ...named("CALENDAR"), attributes, setters: waiting.setters, methods: { [Calendar.activate]: activate } };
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
    ...setting(named("SPECIAL_DAYS"), list(layouts.SPECIAL_DAY), () => tariffs.specialDays),
    methods: { [SpecialDays.insert]: insert },
  };
}

function alarmObjects(meter: ElectricityMeter, alarm: SimAlarm): SimObject[] {
  const off = named("NO_ALARM");
  let thresholds: readonly number[] = [];
  // Thresholds are in the steps of the register that is monitored.
  const apply = () => {
    const exponent = alarm.quantity ? exponentOf(quantity(alarm.quantity)) : 0;
    alarm.thresholds = thresholds.map((digits) => ({ digits, exponent }));
  };
  const monitor: SimObject = {
    ...named("ALARM_MONITOR", alarm.index + 1),
    attributes: {
      [Monitor.thresholds]: () => array(thresholds.map((digits) => integer("double-long", digits))),
      [Monitor.monitored]: () =>
        layouts.MONITORED_VALUE.write({ ...(alarm.quantity ? holderOf(alarm.quantity) : off), attribute: 2 }),
    },
    setters: {
      [Monitor.thresholds]: (data) => {
        thresholds = list(U32).read(data);
        apply();
      },
      [Monitor.monitored]: (data) => {
        const { obis } = layouts.MONITORED_VALUE.read(data);
        alarm.follow(obis === off.obis ? undefined : quantityHeldBy(meter, obis));
        apply();
      },
    },
  };
  return [
    monitor,
    { ...named("ALARM_ACTION", alarm.index + 1), ...fields(() => alarm, { action: [2, layouts.ALARM_ACTION] }) },
  ];
}

export function settingObjects(meter: ElectricityMeter): SimObject[] {
  const { level, hasConfigurablePorts } = meter.spec.model;
  const portObjects = meter.ports.flatMap((port, index) => {
    const setRole = (code: number) => {
      const role = IO_PORT_FUNCTIONS[code];
      acceptIf(role);
      port.role = role;
    };
    return [
      setting(
        named("PORT_FUNCTION", port.number),
        ENUM,
        () => IO_PORT_FUNCTIONS.indexOf(port.role),
        hasConfigurablePorts ? setRole : undefined,
      ),
      {
        ...named("PULSE_OUTPUT", port.number),
        ...fields((): Record<number, (typeof meter.pulseOutputs)[number]> => meter.pulseOutputs, {
          [index]: [2, layouts.PULSE_OUTPUT],
        }),
      },
    ];
  });
  const tariffInputs = {
    ...named("TARIFF_INPUTS"),
    ...fields(() => meter.tariffs, { inputs: [2, layouts.TARIFF_INPUTS] }),
  };
  return [
    ...portObjects,
    ...meter.alarms.flatMap((alarm) => alarmObjects(meter, alarm)),
    ...(level >= Level.silver ? [tariffInputs] : []),
    ...(level >= Level.gold ? [clock(meter), calendar(meter), specialDays(meter)] : []),
  ];
}
