import type { ItemCodec } from "../../devices/abb/modbus-items";
import type { CursorList } from "../../devices/abb/modbus-layout";
import { integerBytes, readUnsigned } from "../../protocol/modbus/registers";
import type { Block } from "./slave";

export function numberBlock(
  register: number,
  words: number,
  get: () => number | undefined,
  set?: (value: number) => unknown,
): Block {
  return {
    register,
    words,
    read: () => integerBytes(get(), words),
    write: set && ((bytes) => set(readUnsigned(bytes, 0, words) ?? -1)),
  };
}

export function itemBlock<Value>(
  register: number,
  item: ItemCodec<Value>,
  get: () => Value,
  set: (value: Value) => unknown,
): Block {
  return {
    register,
    words: item.write(get()).length / 2,
    read: () => item.write(get()),
    write: (bytes) => set(item.read(bytes)),
  };
}

/** Writing 1 carries it out. */
export function commandBlock(register: number, action: () => unknown): Block {
  return { register, words: 1, write: (bytes) => readUnsigned(bytes) === 1 && action() };
}

/** Chooses which of several things the registers after it stand for. */
export function selector<Thing>(register: number, things: readonly Thing[]) {
  let number = 1;
  const choose = (wanted: number) => {
    if (wanted < 1 || wanted > things.length) return false;
    number = wanted;
    return true;
  };
  const block: Block = { ...numberBlock(register, 1, () => number, choose), onlySelects: true };
  return { block, chosen: () => things[number - 1] as Thing };
}

/** A list takes effect when its last item is written. */
export function listBlocks<Value>(
  list: CursorList,
  item: ItemCodec<Value>,
  get: () => readonly Value[],
  set: (values: Value[]) => unknown,
): Block[] {
  let [cursor, expected] = [0, 0];
  let written: Value[] = [];
  const readCount = () => {
    cursor = 0;
    return get().length;
  };
  const writeCount = (count: number) => {
    [expected, written] = [count, []];
    return count >= 0 && count <= list.maxCount && (count > 0 || set([]));
  };
  const readItem = () => {
    const value = get()[cursor++];
    return value === undefined ? undefined : item.write(value);
  };
  const writeItem = (bytes: Uint8Array) =>
    written.length < expected && (written.push(item.read(bytes)) < expected || set(written));
  return [
    numberBlock(list.count, 1, readCount, writeCount),
    { register: list.item, words: list.words, read: readItem, write: writeItem },
  ];
}
