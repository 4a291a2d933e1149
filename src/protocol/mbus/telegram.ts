import { byteAt, hexByte } from "../../core/bytes";
import { FIXED_STRUCTURE_LENGTH, readFixedStructure } from "./fixed-structure";
import { type Identity, readIdentity } from "./identity";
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
  header: number;
  body: "records" | "fixed" | "error" | "alarm";
  highByteFirst?: boolean;
}

const layouts = new Map<number, Layout>([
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

type Header = Pick<Telegram, "identity" | "accessNumber" | "status" | "signature">;

function readHeader(data: Uint8Array, { header, highByteFirst }: Layout): Header {
  if (header === 0) return {};
  const at = header - SHORT_HEADER;
  return {
    identity: header === LONG_HEADER ? readIdentity(data, highByteFirst) : undefined,
    accessNumber: byteAt(data, at),
    status: byteAt(data, at + 1),
    signature: new DataView(data.buffer, data.byteOffset).getUint16(at + 2, !highByteFirst),
  };
}

/** Old meters put junk in the signature and send clear data, so only the two AES modes count. */
function isEncrypted(signature: number, body: Uint8Array): boolean {
  const mode = (signature >> 8) & 0x1f;
  const blocks = (signature >> 4) & 0x0f;
  const decryptedByConverter = body[0] === 0x2f && body[1] === 0x2f;
  return (mode === 5 || mode === 7) && blocks > 0 && !decryptedByConverter;
}

/** Decodes the bytes after the CI field. It never throws: what it cannot read is in `unread`, with the reason. */
export function decodeTelegram(ci: number, data: Uint8Array): Telegram {
  const empty = { ci, records: [], moreFollows: false };
  const unreadable = (reason: string, damaged: boolean, bytes = data) => ({
    ...empty,
    unread: { reason, bytes, damaged },
  });
  const layout = layouts.get(ci);
  if (!layout) return unreadable(`unknown CI field ${hexByte(ci)}`, false);
  if (data.length < layout.header) return unreadable("the header ends early", true);
  const header = readHeader(data, layout);
  const body = data.subarray(layout.header);
  const code = body[0] ?? 0;
  switch (layout.body) {
    case "error":
      return { ...empty, ...header, applicationError: { code, reason: APPLICATION_ERRORS[code] ?? `error ${code}` } };
    case "alarm":
      return { ...empty, ...header, alarm: code };
    case "fixed":
      if (data.length === FIXED_STRUCTURE_LENGTH) {
        return { ...empty, ...readFixedStructure(data, layout.highByteFirst ?? false) };
      }
      return unreadable("a fixed structure must have 16 bytes", true);
    case "records":
      if (isEncrypted(header.signature ?? 0, body)) {
        return { ...header, ...unreadable("the records are encrypted", false, body) };
      }
      return { ci, ...header, ...readRecords(body, header.identity, layout.highByteFirst) };
  }
}
