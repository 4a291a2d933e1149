import { type ItemCodec, PERIOD } from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import type { DemandSettings } from "../../model/catalogue/settings";
import { obisRegisters, readObis } from "../../protocol/modbus/registers";
import type { DataLogs } from "../electricity/data-logs";
import { acceptIf } from "../refusal";
import { itemBlock, listBlocks, numberBlock, selector } from "./blocks";
import type { Block } from "./slave";

const { DemandSetting, LISTS, LoadSetting } = layout;
const OBIS: ItemCodec<string> = {
  read: (bytes) => readObis(bytes) ?? "",
  write: (obis) => obisRegisters(obis || undefined),
};

function loadSettings({ load }: DataLogs): Block[] {
  const { block, chosen } = selector(LoadSetting.select, load);
  const getQuantity = () => {
    const id = chosen().quantity;
    return id ? layout.loadObis(id) : "";
  };
  const setQuantity = (obis: string) => {
    const quantity = layout.quantityOfObis(obis);
    acceptIf(quantity);
    chosen().configure({ quantity });
  };
  const setMinutes = (minutes: number) => {
    acceptIf(minutes > 0);
    chosen().configure({ interval: 60 * minutes });
  };
  const setCapacity = (capacity: number) => {
    chosen().configure(capacity > 0 ? { capacity } : { capacity, quantity: undefined });
  };
  return [
    block,
    itemBlock(LoadSetting.obis, OBIS, getQuantity, setQuantity),
    numberBlock(LoadSetting.minutes, 2, () => Math.round(chosen().interval / 60), setMinutes),
    numberBlock(LoadSetting.capacity, 2, () => chosen().capacity, setCapacity),
  ];
}

function previousValuesSettings({ previousValues }: DataLogs): Block[] {
  const setQuantities = (codes: string[]) => {
    const quantities = codes.map((obis) => layout.quantityOfObis(obis));
    acceptIf(quantities.every((id) => id !== undefined));
    previousValues.configure({ quantities });
  };
  return [
    ...listBlocks(
      LISTS.previousValues,
      OBIS,
      () => previousValues.settings.quantities.map(layout.abbObis),
      setQuantities,
    ),
    itemBlock(
      layout.PREVIOUS_VALUES_PERIOD,
      PERIOD,
      () => previousValues.settings,
      (period) => previousValues.configure(period),
    ),
  ];
}

function demandSettings({ demand }: DataLogs): Block[] {
  let selected = "";
  const change = (changes: Partial<DemandSettings>) => demand.configure({ ...demand.settings, ...changes });
  /** How many levels of peak are recorded, by the OBIS code of each demand. */
  const levels = () => {
    const groups = Map.groupBy(demand.settings.channels, ({ quantity, code }) => layout.demandObis(quantity, code));
    return new Map([...groups].map(([obis, { length }]) => [obis, length]));
  };
  const setLevels = (wanted: Map<string, number>) => {
    const channels = [...wanted].flatMap(([obis, count]) => {
      const found = layout.demandOfObis(obis);
      acceptIf(found);
      return Array.from({ length: count }, (_, index) => ({
        quantity: found.quantity,
        code: found.kind | (index + 1),
      }));
    });
    change({ channels });
  };
  const setSelectedLevels = (count: number) => {
    const wanted = levels();
    acceptIf(wanted.has(selected) && count <= 3);
    wanted.set(selected, count);
    setLevels(wanted);
  };
  const select = (obis: string) => {
    selected = obis;
  };
  const minutes = (register: number, key: "interval" | "subinterval") => {
    const set = (value: number) => {
      acceptIf(value > 0);
      change({ [key]: 60 * value });
    };
    return numberBlock(register, 1, () => demand.settings[key] / 60, set);
  };
  return [
    ...listBlocks(
      LISTS.demand,
      OBIS,
      () => [...levels().keys()],
      (codes) => setLevels(new Map(codes.map((obis) => [obis, 1]))),
    ),
    { ...itemBlock(DemandSetting.select, OBIS, () => selected, select), onlySelects: true },
    numberBlock(DemandSetting.levels, 1, () => levels().get(selected), setSelectedLevels),
    minutes(DemandSetting.minutes, "interval"),
    minutes(DemandSetting.subMinutes, "subinterval"),
    itemBlock(DemandSetting.period, PERIOD, () => demand.settings, change),
  ];
}

export function dataLogSettingBlocks(dataLogs: DataLogs): Block[] {
  return [...loadSettings(dataLogs), ...previousValuesSettings(dataLogs), ...demandSettings(dataLogs)];
}
