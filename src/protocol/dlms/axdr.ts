import { latin1 } from "../../core/bytes";
import { type Integer, narrow } from "../../core/decimal";
import { ByteReader, malformed } from "./byte-reader";
import { ByteWriter } from "./byte-writer";
import { type Data, fitsType, INTEGER_TYPES, type IntegerType, OTHER_TAGS } from "./data";

const COMPACT_ARRAY = 19;
/** Maximum nesting of data. COSEM's own structures nest six deep. */
const MAX_DEPTH = 24;
/** Maximum values in one message, where one byte can stand for many. A whole load profile has about 200,000. */
const MAX_VALUES = 500_000;
const FIXED_LENGTHS = { "date-time": 12, date: 5, time: 4 } as const;

const typesByTag = new Map<number, Data["type"]>([
  ...Object.entries(INTEGER_TYPES).map(([type, { tag }]) => [tag, type as IntegerType] as const),
  ...Object.entries(OTHER_TAGS).map(([type, tag]) => [tag, type as Data["type"]] as const),
]);

function typeOfTag(tag: number, depth: number): Data["type"] {
  const type = typesByTag.get(tag);
  if (depth > MAX_DEPTH) throw malformed(`the data is nested more than ${MAX_DEPTH} deep`);
  if (!type) throw malformed(`unknown data type ${tag}`);
  return type;
}

function countValue(reader: ByteReader): void {
  reader.tally.values++;
  if (reader.tally.values > MAX_VALUES) throw malformed(`the data has more than ${MAX_VALUES} values`);
}

function view(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function readInteger(reader: ByteReader, type: IntegerType): Integer {
  const { width, signed } = INTEGER_TYPES[type];
  if (width === 8) {
    const wide = view(reader.take(8));
    return narrow(signed ? wide.getBigInt64(0) : wide.getBigUint64(0));
  }
  const value = reader.unsigned(width);
  return signed && value >= 256 ** width / 2 ? value - 256 ** width : value;
}

function readBits(reader: ByteReader): string {
  const count = reader.length();
  const bytes = reader.take(Math.ceil(count / 8));
  return Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0"))
    .join("")
    .slice(0, count);
}

function readContent(reader: ByteReader, type: Data["type"], depth: number): Data {
  countValue(reader);
  switch (type) {
    case "null-data":
      return { type };
    case "array":
    case "structure":
      return { type, items: reader.list(() => readData(reader, depth + 1)) };
    case "boolean":
      return { type, truth: reader.byte() !== 0 };
    case "bit-string":
      return { type, bits: readBits(reader) };
    case "octet-string":
      return { type, bytes: reader.counted() };
    case "visible-string":
      return { type, text: latin1(reader.counted()) };
    case "utf8-string":
      return { type, text: Buffer.from(reader.counted()).toString() };
    case "float32":
      return { type, real: view(reader.take(4)).getFloat32(0) };
    case "float64":
      return { type, real: view(reader.take(8)).getFloat64(0) };
    case "date-time":
    case "date":
    case "time":
      return { type, bytes: reader.take(FIXED_LENGTHS[type]) };
    default:
      return { type, integer: readInteger(reader, type) };
  }
}

/** Turns a compact-array's type description into a reader of one untagged item. */
function readDescription(reader: ByteReader, depth: number): (contents: ByteReader) => Data {
  const type = typeOfTag(reader.byte(), depth);
  countValue(reader);
  // An item that takes no bytes would let a short message expand without limit.
  const empty = () => malformed("a compact-array describes an empty item");
  if (type === "null-data") throw empty();
  if (type === "array") {
    const length = reader.unsigned(2);
    const readItem = readDescription(reader, depth + 1);
    if (length === 0) throw empty();
    return (contents) => {
      countValue(contents);
      return { type, items: Array.from({ length }, () => readItem(contents)) };
    };
  }
  if (type === "structure") {
    const fields = reader.list(() => readDescription(reader, depth + 1));
    if (fields.length === 0) throw empty();
    return (contents) => {
      countValue(contents);
      return { type, items: fields.map((readField) => readField(contents)) };
    };
  }
  return (contents) => readContent(contents, type, depth);
}

export function readData(reader: ByteReader, depth = 0): Data {
  const tag = reader.byte();
  if (tag !== COMPACT_ARRAY) return readContent(reader, typeOfTag(tag, depth), depth);
  const readItem = readDescription(reader, depth + 1);
  countValue(reader);
  const contents = new ByteReader(reader.counted(), reader.tally);
  const items: Data[] = [];
  while (contents.remaining > 0) items.push(readItem(contents));
  return { type: "array", items };
}

/** Decodes A-XDR bytes that hold exactly one value. */
export function decodeData(bytes: Uint8Array): Data {
  const reader = new ByteReader(bytes);
  const data = readData(reader);
  reader.expectEnd();
  return data;
}

function writeInteger(writer: ByteWriter, type: IntegerType, value: Integer): ByteWriter {
  const { tag, width } = INTEGER_TYPES[type];
  if (!fitsType(type, value)) throw new RangeError(`${value} does not fit the type ${type}`);
  return writer.byte(tag).integer(value, width);
}

export function writeData(writer: ByteWriter, data: Data): ByteWriter {
  if ("integer" in data) return writeInteger(writer, data.type, data.integer);
  writer.byte(OTHER_TAGS[data.type]);
  if ("items" in data) return data.items.reduce(writeData, writer.length(data.items.length));
  if ("truth" in data) return writer.byte(data.truth ? 1 : 0);
  if ("text" in data) return writer.counted(Buffer.from(data.text, data.type === "utf8-string" ? "utf8" : "latin1"));
  if ("bytes" in data) return data.type === "octet-string" ? writer.counted(data.bytes) : writer.bytes(data.bytes);
  if ("bits" in data) {
    const bytes = (data.bits.match(/.{1,8}/g) ?? []).map((bits) => Number.parseInt(bits.padEnd(8, "0"), 2));
    return writer.length(data.bits.length).bytes(Uint8Array.from(bytes));
  }
  if ("real" in data) {
    const bytes = new Uint8Array(data.type === "float32" ? 4 : 8);
    if (data.type === "float32") view(bytes).setFloat32(0, data.real);
    else view(bytes).setFloat64(0, data.real);
    return writer.bytes(bytes);
  }
  return writer;
}

export function encodeData(data: Data): Uint8Array {
  return writeData(new ByteWriter(), data).finish();
}
