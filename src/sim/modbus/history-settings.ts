import { type ItemCodec, PERIOD } from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import type { DemandSettings } from "../../model/catalogue/settings";
import { obisRegisters, readObis } from "../../protocol/modbus/registers";
import type { SimHistory } from "../electricity/history";
import { itemBlock, listBlocks, numberBlock, selector } from "./blocks";
import type { Block } from "./slave";

const { DemandSetting, LISTS, LoadSetting } = layout;
const OBIS: ItemCodec<string> = {
  read: (bytes) => readObis(bytes) ?? "",
  write: (obis) => obisRegisters(obis || undefined),
};

function loadSettings({ load }: SimHistory): Block[] {
  const { block, chosen } = selector(LoadSetting.select, load);
  const change = (changes: object) => Object.assign(chosen(), changes).clear();
  const follow = (obis: string) =>
    layout.quantityOfObis(obis) !== undefined && change({ quantity: layout.quantityOfObis(obis) });
  const followed = (id = chosen().quantity) => (id ? layout.loadObis(id) : "");
  return [
    block,
    itemBlock(LoadSetting.obis, OBIS, followed, follow),
    numberBlock(
      LoadSetting.minutes,
      2,
      () => Math.round(chosen().interval / 60),
      (minutes) => minutes > 0 && change({ interval: 60 * minutes }),
    ),
    numberBlock(
      LoadSetting.capacity,
      2,
      () => chosen().capacity,
      (capacity) => change(capacity > 0 ? { capacity } : { capacity, quantity: undefined }),
    ),
  ];
}

function previousValuesSettings({ previousValues }: SimHistory): Block[] {
  const follow = (codes: string[]) => {
    const quantities = codes.flatMap((obis) => layout.quantityOfObis(obis) ?? []);
    return quantities.length === codes.length && previousValues.configure({ quantities });
  };
  return [
    ...listBlocks(LISTS.previousValues, OBIS, () => previousValues.settings.quantities.map(layout.abbObis), follow),
    itemBlock(
      layout.PREVIOUS_VALUES_PERIOD,
      PERIOD,
      () => previousValues.settings,
      (period) => previousValues.configure(period),
    ),
  ];
}

function demandSettings({ demand }: SimHistory): Block[] {
  let selected = "";
  const change = (changes: Partial<DemandSettings>) => demand.configure({ ...demand.settings, ...changes });
  const levels = () => {
    const groups = Map.groupBy(demand.settings.channels, ({ quantity, code }) => layout.demandObis(quantity, code));
    return new Map([...groups].map(([obis, { length }]) => [obis, length]));
  };
  const follow = (wanted: Map<string, number>) => {
    const channels = [...wanted].flatMap(([obis, count]) => {
      const found = layout.demandOfObis(obis);
      return found
        ? Array.from({ length: count }, (_, index) => ({ quantity: found.quantity, code: found.kind | (index + 1) }))
        : [];
    });
    return [...wanted.keys()].every(layout.demandOfObis) && change({ channels });
  };
  const select = (obis: string) => {
    selected = obis;
  };
  const minutes = (register: number, key: "interval" | "subinterval") =>
    numberBlock(
      register,
      1,
      () => demand.settings[key] / 60,
      (value) => value > 0 && change({ [key]: 60 * value }),
    );
  return [
    ...listBlocks(
      LISTS.demand,
      OBIS,
      () => [...levels().keys()],
      (codes) => follow(new Map(codes.map((obis) => [obis, 1]))),
    ),
    { ...itemBlock(DemandSetting.select, OBIS, () => selected, select), onlySelects: true },
    numberBlock(
      DemandSetting.levels,
      1,
      () => levels().get(selected),
      (count) => levels().has(selected) && count <= 3 && follow(levels().set(selected, count)),
    ),
    minutes(DemandSetting.minutes, "interval"),
    minutes(DemandSetting.subMinutes, "subinterval"),
    itemBlock(DemandSetting.period, PERIOD, () => demand.settings, change),
  ];
}

export function historySettingBlocks(history: SimHistory): Block[] {
  return [...loadSettings(history), ...previousValuesSettings(history), ...demandSettings(history)];
}
