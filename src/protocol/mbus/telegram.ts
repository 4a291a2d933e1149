import { byteAt, hexByte } from "../../core/bytes";
import { FIXED_STRUCTURE_LENGTH, readFixedStructure } from "./fixed-structure";
import { type Identity, readIdentity, readWord } from "./identity";
import { type RecordBlock, readRecords } from "./records";

/** The application layer of one long frame. */
export interface Telegram extends RecordBlock {
  ci: number;
  identity?: Identity;
  accessNumber?: number;
  status?: number;
  signature?: number;
  applicationError?: { code: number; reason: string };
  alarm?: number;
}

const LONG_HEADER = 12;
const SHORT_HEADER = 4;

interface Layout {
  /** The header's length in bytes. */
  header: number;
  body: "records" | "fixed" | "error" | "alarm";
  highByteFirst?: boolean;
}

const LAYOUTS_BY_CI = new Map<number, Layout>([
  [0x51, { header: 0, body: "records" }],
  [0x55, { header: 0, body: "records", highByteFirst: true }],
  [0x5a, { header: SHORT_HEADER, body: "records" }],
  [0x5b, { header: LONG_HEADER, body: "records" }],
  [0x6e, { header: SHORT_HEADER, body: "error" }],
  [0x6f, { header: LONG_HEADER, body: "error" }],
  [0x70, { header: 0, body: "error" }],
  [0x71, { header: 0, body: "alarm" }],
  [0x72, { header: LONG_HEADER, body: "records" }],
  [0x73, { header: 0, body: "fixed" }],
  [0x74, { header: SHORT_HEADER, body: "alarm" }],
  [0x75, { header: LONG_HEADER, body: "alarm" }],
  [0x76, { header: LONG_HEADER, body: "records", highByteFirst: true }],
  [0x77, { header: 0, body: "fixed", highByteFirst: true }],
  [0x78, { header: 0, body: "records" }],
  [0x7a, { header: SHORT_HEADER, body: "records" }],
]);

export const ApplicationError = { busy: 8, tooManyReadouts: 9 } as const;

const APPLICATION_ERRORS = [
  "unspecified error",
  "CI field not implemented",
  "buffer too long",
  "too many records",
  "a record ends early",
  "too many DIFEs",
  "too many VIFEs",
  "reserved error",
  "busy",
  "too many readouts",
];

/** A telegram with only its header read. It has every key, so that the engine gives all telegrams one shape. */
function withHeader(ci: number, data: Uint8Array, header: number, highByteFirst = false): Telegram {
  const at = header - SHORT_HEADER;
  return {
    ci,
    identity: header === LONG_HEADER ? readIdentity(data, highByteFirst) : undefined,
    accessNumber: header > 0 ? byteAt(data, at) : undefined,
    status: header > 0 ? byteAt(data, at + 1) : undefined,
    signature: header > 0 ? readWord(data, at + 2, highByteFirst) : undefined,
    records: [],
    moreFollows: false,
    manufacturerData: undefined,
    unread: undefined,
  };
}

/** Whether the records are encrypted. Old meters put junk in the signature, so only the two AES modes count. */
function isEncrypted(signature: number, data: Uint8Array, start: number): boolean {
  const mode = (signature >> 8) & 0x1f;
  const blocks = (signature >> 4) & 0x0f;
  if ((mode !== 5 && mode !== 7) || blocks === 0) return false;
  const decryptedByConverter = data[start] === 0x2f && data[start + 1] === 0x2f;
  return !decryptedByConverter;
}

function unreadable(telegram: Telegram, reason: string, damaged: boolean, bytes: Uint8Array): Telegram {
  return { ...telegram, unread: { reason, bytes, damaged } };
}

/** Decodes the bytes after the CI field. It never throws: what it cannot read is in `unread`, with the reason. */
export function decodeTelegram(ci: number, data: Uint8Array): Telegram {
  const layout = LAYOUTS_BY_CI.get(ci);
  if (!layout) return unreadable(withHeader(ci, data, 0), `unknown CI field ${hexByte(ci)}`, false, data);
  const { header, body, highByteFirst = false } = layout;
  if (data.length < header) return unreadable(withHeader(ci, data, 0), "the header ends early", true, data);
  const telegram = withHeader(ci, data, header, highByteFirst);
  if (body === "fixed") {
    if (data.length === FIXED_STRUCTURE_LENGTH) return Object.assign(telegram, readFixedStructure(data, highByteFirst));
    return unreadable(telegram, "a fixed structure must have 16 bytes", true, data);
  }
  if (body !== "records") {
    const code = data[header] ?? 0;
    if (body === "alarm") return { ...telegram, alarm: code };
    return { ...telegram, applicationError: { code, reason: APPLICATION_ERRORS[code] ?? `error ${code}` } };
  }
  if (isEncrypted(telegram.signature ?? 0, data, header))
    return unreadable(telegram, "the records are encrypted", false, data.subarray(header));
  readRecords(data, telegram.identity, highByteFirst, header, telegram);
  return telegram;
}
