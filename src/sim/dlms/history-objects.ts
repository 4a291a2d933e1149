import type { LocalTime } from "../../core/calendar";
import * as layouts from "../../devices/abb/cosem-layouts";
import { LOG_OBJECTS } from "../../devices/abb/cosem-objects";
import { demandUnit, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { EVENT_LOGS, LIMITS } from "../../model/catalogue/settings";
import { type CosemObject, Profile, Register } from "../../protocol/dlms/cosem";
import { array, type Data, integer, structure } from "../../protocol/dlms/data";
import { fromWallClockMs } from "../../protocol/dlms/date-time";
import { ENUM, list, U8, U16, U32 } from "../../protocol/dlms/layout";
import { CAPTURE_OBJECTS } from "../../protocol/dlms/profile";
import type { SimHistory } from "../electricity/history";
import type { ElectricityMeter } from "../electricity/meter";
import { rounded } from "../electricity/resolution";
import { acceptIf, holderOf, named, quantityHeldBy, type SimObject, scalerUnit, setting } from "./sim-object";

const NONE: Data = { type: "null-data" };
const BY_ENTRY = 2;

const timeData = (time: LocalTime) => layouts.DATE_TIME.write(fromWallClockMs(time));
const valueData = (id: QuantityId, value: number, unit = quantity(id).unit) =>
  integer("long64", rounded({ ...quantity(id), unit }, value).digits);

/** The clock is the first column; `columns` and `cells` give the others. */
interface Buffer<Row> {
  columns(): (CosemObject & { attribute?: number })[];
  rows(): readonly Row[];
  cells(row: Row): Data[];
  clear?(): void;
}

function profile<Row extends { time: LocalTime }>(
  object: CosemObject,
  { columns, rows, cells, clear }: Buffer<Row>,
): SimObject {
  return {
    ...object,
    attributes: {
      [Profile.buffer]: (selection) => {
        acceptIf(!selection || selection.selector === BY_ENTRY);
        const [first = 1, last = 0] = selection ? list(U32).read(selection.parameters) : [];
        return array(
          rows()
            .slice(first - 1, last || undefined)
            .map((row) => structure(timeData(row.time), ...cells(row))),
        );
      },
      [Profile.columns]: () =>
        CAPTURE_OBJECTS.write(
          [named("METER_CLOCK"), ...columns()].map((column) => ({ attribute: 2, dataIndex: 0, ...column })),
        ),
      [Profile.period]: () => U32.write(0),
      [Profile.sortMethod]: () => ENUM.write(1),
      [Profile.entries]: () => U32.write(rows().length),
    },
    methods: clear && { [Profile.reset]: clear },
  };
}

function capturedQuantities(meter: ElectricityMeter, columns: Data): QuantityId[] {
  const others = [named("METER_CLOCK").obis, named("LOAD_STATUS").obis];
  return CAPTURE_OBJECTS.read(columns).flatMap(({ obis }) =>
    others.includes(obis) ? [] : quantityHeldBy(meter, obis),
  );
}

function loadProfiles(meter: ElectricityMeter, { load }: SimHistory): SimObject[] {
  return load.map((channel, index) => {
    const object = profile(named("LOAD_PROFILE", index + 1), {
      columns: () => (channel.quantity ? [named("LOAD_STATUS"), holderOf(channel.quantity)] : []),
      rows: () => channel.rows,
      cells: ({ status, value }) => [U8.write(status), channel.quantity ? valueData(channel.quantity, value) : NONE],
      clear: () => channel.clear(),
    });
    const change = (changes: Partial<typeof channel>) => Object.assign(channel, changes).clear();
    object.attributes[Profile.period] = () => U32.write(channel.interval);
    object.attributes[Profile.capacity] = () => U32.write(channel.capacity);
    object.setters = {
      [Profile.columns]: (data) => change({ quantity: capturedQuantities(meter, data)[0] }),
      [Profile.period]: (data) => {
        acceptIf(86_400 % U32.read(data) === 0);
        change({ interval: U32.read(data) });
      },
      [Profile.capacity]: (data) => {
        acceptIf(
          load.reduce((sum, each) => sum + (each === channel ? U32.read(data) : each.capacity), 0) <=
            LIMITS.loadEntries,
        );
        change({ capacity: U32.read(data) });
      },
    };
    return object;
  });
}

function previousValues(meter: ElectricityMeter, { previousValues: recorder }: SimHistory): SimObject[] {
  const object = profile(named("PREVIOUS_VALUES"), {
    columns: () => recorder.settings.quantities.map(holderOf),
    rows: () => recorder.rows,
    cells: ({ values }) => recorder.settings.quantities.map((id, index) => valueData(id, values[index] ?? 0)),
    clear: () => recorder.configure({}),
  });
  object.setters = { [Profile.columns]: (data) => recorder.configure({ quantities: capturedQuantities(meter, data) }) };
  return [
    object,
    setting(
      named("PREVIOUS_VALUES_PERIOD"),
      layouts.PERIOD,
      () => recorder.settings,
      (period) => recorder.configure(period),
    ),
  ];
}

function demand(meter: ElectricityMeter, { demand: recorder }: SimHistory): SimObject[] {
  const rows = () => recorder.rowsUntil(meter.localTime);
  const cells = ({ peaks }: ReturnType<typeof rows>[number]) =>
    recorder.settings.channels.flatMap(({ quantity: id }, index) => {
      const peak = peaks[index];
      return peak ? [valueData(id, peak.value, demandUnit(quantity(id))), timeData(peak.time)] : [NONE, NONE];
    });
  const registers = Array.from({ length: LIMITS.logChannels }, (_, index): SimObject => {
    const running = (offset: number) => rows().slice(-1).flatMap(cells)[2 * index + offset] ?? NONE;
    const scale = () => {
      const id = recorder.settings.channels[index]?.quantity;
      return id ? scalerUnit({ ...quantity(id), unit: demandUnit(quantity(id)) }) : NONE;
    };
    const attributes = {
      [Register.value]: () => running(0),
      [Register.scalerUnit]: scale,
      [Register.captureTime]: () => running(1),
    };
    return { ...named("DEMAND_REGISTER", index + 1), attributes };
  });
  const columns = () =>
    recorder.settings.channels.flatMap((_, index) =>
      [Register.value, Register.captureTime].map((attribute) => ({
        ...named("DEMAND_REGISTER", index + 1),
        attribute,
      })),
    );
  const settings = setting(
    named("DEMAND_SETTINGS"),
    layouts.DEMAND_SETTINGS,
    () => ({
      ...recorder.settings,
      channels: recorder.settings.channels.map(({ quantity: id, code }) => ({ quantity: holderOf(id).obis, code })),
    }),
    (given) => {
      acceptIf(given.interval % given.subinterval === 0 && given.channels.length <= LIMITS.logChannels);
      recorder.configure({
        ...given,
        channels: given.channels.map(({ quantity: obis, code }) => ({ quantity: quantityHeldBy(meter, obis), code })),
      });
    },
  );
  return [
    profile(named("DEMAND"), { columns, rows, cells, clear: () => recorder.configure(recorder.settings) }),
    settings,
    ...registers,
  ];
}

export function historyObjects(meter: ElectricityMeter): SimObject[] {
  const logs = EVENT_LOGS.map((name) =>
    profile(named(LOG_OBJECTS[name]), {
      columns: () => [named("EVENT_ID"), named("EVENT_DURATION")],
      rows: () => meter.logs[name],
      cells: ({ id, seconds }) => [U16.write(id), U32.write(seconds)],
    }),
  );
  const { history } = meter;
  return [
    ...logs,
    ...(history ? [loadProfiles, previousValues, demand].flatMap((objects) => objects(meter, history)) : []),
  ];
}
