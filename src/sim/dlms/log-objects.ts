import type { LocalTime } from "../../core/calendar";
import * as layouts from "../../devices/abb/cosem-layouts";
import { LOG_OBJECTS } from "../../devices/abb/cosem-objects";
import { demandUnit, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { EVENT_LOGS, LIMITS } from "../../model/catalogue/settings";
import { type CosemObject, Profile, Register } from "../../protocol/dlms/cosem";
import { array, type Data, integer, octets, structure } from "../../protocol/dlms/data";
import { fromWallClockMs } from "../../protocol/dlms/date-time";
import { ENUM, U8, U16, U32 } from "../../protocol/dlms/layout";
import { CAPTURE_OBJECTS } from "../../protocol/dlms/profile";
import type { DataLogs } from "../electricity/data-logs";
import type { ElectricityMeter } from "../electricity/meter";
import type { LoadSettings } from "../electricity/recorders";
import { rounded } from "../electricity/resolution";
import { acceptIf } from "../refusal";
import { selectRows } from "./profile-access";
import { abbObject, holderOf, quantityHeldBy, type SimObject, scalerUnit, setting } from "./sim-object";

/** Stands for no value. In a profile, null would repeat the cell above. */
const NOTHING = octets(new Uint8Array(0));

const timeData = (time: LocalTime) => layouts.DATE_TIME.write(fromWallClockMs(time));
const valueData = (id: QuantityId, value: number, unit = quantity(id).unit) =>
  integer("long64", rounded({ ...quantity(id), unit }, value).digits);

/** What a profile object shows. Its first column is always the clock, and `columns` and `cells` give the others. */
interface ProfileSource<Row> {
  columns(): (CosemObject & { attribute?: number })[];
  rows(): readonly Row[];
  cells(row: Row): Data[];
  clear?(): void;
}

function profile<Row extends { time: LocalTime }>(
  object: CosemObject,
  { columns, rows, cells, clear }: ProfileSource<Row>,
): SimObject {
  return {
    ...object,
    attributes: {
      [Profile.buffer]: (selection) => {
        const selected = selectRows(rows(), selection, ({ time }) => time);
        return array(selected.map((row) => structure(timeData(row.time), ...cells(row))));
      },
      [Profile.columns]: () =>
        CAPTURE_OBJECTS.write(
          [abbObject("METER_CLOCK"), ...columns()].map((column) => ({ attribute: 2, dataIndex: 0, ...column })),
        ),
      [Profile.period]: () => U32.write(0),
      [Profile.sortMethod]: () => ENUM.write(1),
      [Profile.entries]: () => U32.write(rows().length),
    },
    methods: clear && { [Profile.reset]: clear },
  };
}

function capturedQuantities(meter: ElectricityMeter, columns: Data): QuantityId[] {
  const fixedColumns = [abbObject("METER_CLOCK").obis, abbObject("LOAD_STATUS").obis];
  return CAPTURE_OBJECTS.read(columns)
    .filter(({ obis }) => !fixedColumns.includes(obis))
    .map(({ obis }) => quantityHeldBy(meter, obis));
}

function loadProfiles(meter: ElectricityMeter, { load }: DataLogs): SimObject[] {
  return load.map((channel, index) => {
    const object = profile(abbObject("LOAD_PROFILE", index + 1), {
      columns: () => (channel.quantity ? [abbObject("LOAD_STATUS"), holderOf(channel.quantity)] : []),
      rows: () => channel.rows,
      cells: ({ status, value }) => [U8.write(status), channel.quantity ? valueData(channel.quantity, value) : NOTHING],
      clear: () => channel.clear(),
    });
    const change = (changes: Partial<LoadSettings>) => channel.configure(changes);
    object.attributes[Profile.period] = () => U32.write(channel.interval);
    object.attributes[Profile.capacity] = () => U32.write(channel.capacity);
    object.setters = {
      [Profile.columns]: (data) => change({ quantity: capturedQuantities(meter, data)[0] }),
      [Profile.period]: (data) => {
        const interval = U32.read(data);
        acceptIf(86_400 % interval === 0);
        change({ interval });
      },
      [Profile.capacity]: (data) => {
        const capacity = U32.read(data);
        const otherChannels = load.filter((each) => each !== channel);
        const takenByOthers = otherChannels.reduce((sum, each) => sum + each.capacity, 0);
        acceptIf(takenByOthers + capacity <= LIMITS.loadEntries);
        change({ capacity });
      },
    };
    return object;
  });
}

function previousValues(meter: ElectricityMeter, { previousValues: recorder }: DataLogs): SimObject[] {
  const object = profile(abbObject("PREVIOUS_VALUES"), {
    columns: () => recorder.settings.quantities.map(holderOf),
    rows: () => recorder.rows,
    cells: ({ values }) => recorder.settings.quantities.map((id, index) => valueData(id, values[index] ?? 0)),
    clear: () => recorder.configure({}),
  });
  object.setters = { [Profile.columns]: (data) => recorder.configure({ quantities: capturedQuantities(meter, data) }) };
  return [
    object,
    setting(
      abbObject("PREVIOUS_VALUES_PERIOD"),
      layouts.PERIOD,
      () => recorder.settings,
      (period) => recorder.configure(period),
    ),
  ];
}

function demand(meter: ElectricityMeter, { demand: recorder }: DataLogs): SimObject[] {
  const rows = () => recorder.rowsUntil(meter.localTime);
  const cells = ({ peaks }: ReturnType<typeof rows>[number]) =>
    recorder.settings.channels.flatMap(({ quantity: id }, index) => {
      const peak = peaks[index];
      return peak ? [valueData(id, peak.value, demandUnit(quantity(id))), timeData(peak.time)] : [NOTHING, NOTHING];
    });
  const registers = Array.from({ length: LIMITS.logChannels }, (_, index): SimObject => {
    // Each channel has two cells in the row of the running period: its peak, and the time of that peak.
    const running = (offset: number) => rows().slice(-1).flatMap(cells)[2 * index + offset] ?? NOTHING;
    const scale = () => {
      const id = recorder.settings.channels[index]?.quantity;
      return id ? scalerUnit({ ...quantity(id), unit: demandUnit(quantity(id)) }) : NOTHING;
    };
    const attributes = {
      [Register.value]: () => running(0),
      [Register.scalerUnit]: scale,
      [Register.captureTime]: () => running(1),
    };
    return { ...abbObject("DEMAND_REGISTER", index + 1), attributes };
  });
  const columns = () =>
    recorder.settings.channels.flatMap((_, index) =>
      [Register.value, Register.captureTime].map((attribute) => ({
        ...abbObject("DEMAND_REGISTER", index + 1),
        attribute,
      })),
    );
  const settings = setting(
    abbObject("DEMAND_SETTINGS"),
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
    profile(abbObject("DEMAND"), { columns, rows, cells, clear: () => recorder.configure(recorder.settings) }),
    settings,
    ...registers,
  ];
}

export function logObjects(meter: ElectricityMeter): SimObject[] {
  const eventLogs = EVENT_LOGS.map((name) =>
    profile(abbObject(LOG_OBJECTS[name]), {
      columns: () => [abbObject("EVENT_ID"), abbObject("EVENT_DURATION")],
      rows: () => meter.eventLogs[name],
      cells: ({ id, seconds }) => [U16.write(id), U32.write(seconds)],
    }),
  );
  const { dataLogs } = meter;
  if (!dataLogs) return eventLogs;
  return [
    ...eventLogs,
    ...loadProfiles(meter, dataLogs),
    ...previousValues(meter, dataLogs),
    ...demand(meter, dataLogs),
  ];
}
