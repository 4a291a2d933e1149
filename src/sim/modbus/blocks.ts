import type { ItemCodec } from "../../devices/abb/modbus-items";
import type { CursorList } from "../../devices/abb/modbus-layout";
import { integerBytes, readUnsigned } from "../../protocol/modbus/registers";
import { acceptIf } from "../refusal";
import type { Block } from "./slave";

export function numberBlock(
  register: number,
  words: number,
  get: () => number | undefined,
  set?: (value: number) => void,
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
  set: (value: Value) => void,
): Block {
  return {
    register,
    words: item.write(get()).length / 2,
    read: () => item.write(get()),
    write: (bytes) => set(item.read(bytes)),
  };
}

/** A register that carries out `action` when 1 is written to it. */
export function commandBlock(register: number, action: () => void): Block {
  const write = (bytes: Uint8Array) => {
    acceptIf(readUnsigned(bytes) === 1);
    action();
  };
  return { register, words: 1, write };
}

/** A register that chooses, counting from 1, which of several things the registers after it stand for. */
export function selector<Thing>(register: number, things: readonly Thing[]) {
  let number = 1;
  const choose = (wanted: number) => {
    acceptIf(wanted >= 1 && wanted <= things.length);
    number = wanted;
  };
  const block: Block = { ...numberBlock(register, 1, () => number, choose), onlySelects: true };
  return { block, chosen: () => things[number - 1] as Thing };
}

/** The count and item registers of a list. A new list takes effect when its last item is written. */
export function listBlocks<Value>(
  list: CursorList,
  item: ItemCodec<Value>,
  get: () => readonly Value[],
  set: (values: Value[]) => void,
): Block[] {
  let cursor = 0;
  let expected = 0;
  let written: Value[] = [];
  const readCount = () => {
    cursor = 0;
    return get().length;
  };
  const writeCount = (count: number) => {
    expected = count;
    written = [];
    acceptIf(count >= 0 && count <= list.maxCount);
    if (count === 0) set([]);
  };
  const readItem = () => {
    const value = get()[cursor];
    cursor++;
    return value === undefined ? undefined : item.write(value);
  };
  const writeItem = (bytes: Uint8Array) => {
    acceptIf(written.length < expected);
    written.push(item.read(bytes));
    if (written.length === expected) set(written);
  };
  return [
    numberBlock(list.count, 1, readCount, writeCount),
    { register: list.item, words: list.words, read: readItem, write: writeItem },
  ];
}
