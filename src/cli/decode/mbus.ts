import { hexByte, toHex } from "../../core/bytes";
import { describeRecord, type RecordDescription } from "../../protocol/mbus/describe";
import { CiCode, Control, FRAME_COUNT_BIT, isUserDataResponse, MbusDeframer } from "../../protocol/mbus/frame";
import { manufacturerName, mediumName, readId } from "../../protocol/mbus/identity";
import { manufacturerHex } from "../../protocol/mbus/records";
import { decodeTelegram, type Telegram } from "../../protocol/mbus/telegram";
import { table } from "../output";
import { type Explanation, explainStream } from "./explanation";

const MASTER_FRAMES: Record<number, string> = {
  [Control.sndNke]: "SND_NKE",
  [Control.sndUd]: "SND_UD",
  [Control.reqUd2]: "REQ_UD2",
  [Control.reqUd1]: "REQ_UD1",
};

/** The CI fields that change a meter's baud rate. The first means 300 baud, and each next one doubles it. */
const FIRST_BAUD_RATE_CI = 0xb8;
const LAST_BAUD_RATE_CI = 0xbf;

/** Describes a master's command that carries no records. Undefined for any other CI field. */
function commandName(ci: number, data: Uint8Array): string | undefined {
  if (ci === CiCode.select && data.length >= 8) return `select ${readId(data)}${toHex(data.subarray(4, 8))}`;
  if (ci === CiCode.applicationReset) return `application reset ${toHex(data)}`.trim();
  if (ci < FIRST_BAUD_RATE_CI || ci > LAST_BAUD_RATE_CI) return undefined;
  return `change to ${300 * 2 ** (ci - FIRST_BAUD_RATE_CI)} baud`;
}

function recordRow(record: RecordDescription, index: number): string[] {
  const { storage, tariff, subunit, quantity, direction, phase, qualifiers = [] } = record;
  const notes = [
    record.function !== "instantaneous" && record.function,
    tariff && `tariff ${tariff}`,
    storage && `storage ${storage}`,
    subunit && `subunit ${subunit}`,
    ...qualifiers,
    record.invalid,
  ].filter(Boolean);
  const name = [quantity, direction, phase].filter(Boolean).join(" ");
  return [String(index), name, record.value ?? "-", record.value === null ? "" : record.unit, notes.join(", ")];
}

function telegramJson(telegram: Telegram) {
  const { identity, unread } = telegram;
  return {
    id: identity?.id,
    manufacturer: identity?.manufacturer === undefined ? undefined : manufacturerName(identity.manufacturer),
    version: identity?.version,
    medium: identity?.medium,
    accessNumber: telegram.accessNumber,
    status: telegram.status,
    signature: telegram.signature,
    applicationError: telegram.applicationError,
    alarm: telegram.alarm,
    records: telegram.records.map(describeRecord),
    moreFollows: telegram.moreFollows,
    manufacturerData: manufacturerHex(telegram) || undefined,
    unread: unread && { reason: unread.reason, hex: toHex(unread.bytes) },
  };
}

function telegramLines(json: ReturnType<typeof telegramJson>): string[] {
  const { id, manufacturer, version, medium = 0, accessNumber, status, records } = json;
  const header = [
    id && [manufacturer, id].filter(Boolean).join(" "),
    id && mediumName(medium),
    version !== undefined && `version ${version}`,
    accessNumber !== undefined && `access number ${accessNumber}`,
    status !== undefined && `status ${hexByte(status)}`,
  ];
  const rows =
    records.length > 0 ? table([["#", "quantity", "value", "unit", "notes"], ...records.map(recordRow)], [0, 2]) : [];
  const remarks = [
    json.applicationError && `application error: ${json.applicationError.reason}`,
    json.alarm !== undefined && `alarm state ${hexByte(json.alarm)}`,
    json.manufacturerData && `manufacturer data: ${json.manufacturerData}`,
    json.unread && `not read (${json.unread.reason}): ${json.unread.hex}`,
    json.moreFollows && "more telegrams follow",
  ];
  const indented = (lines: unknown[]) => lines.filter(Boolean).map((line) => `  ${line}`);
  return [...indented([header.filter(Boolean).join(", ")]), ...rows, ...indented(remarks)];
}

function explainFrame({ kind, control, address, ci, buffer, dataStart, dataEnd }: MbusDeframer): Explanation {
  if (kind === "ack") return { json: { frame: "ACK" }, lines: ["ACK"] };
  const isAnswer = isUserDataResponse(control);
  const frame = isAnswer ? "RSP_UD" : (MASTER_FRAMES[control & ~FRAME_COUNT_BIT] ?? "unknown frame");
  const link = { frame, control, address };
  const title = `${frame} (C ${hexByte(control)}) ${isAnswer ? "from" : "to"} address ${address}`;
  if (kind === "short") return { json: link, lines: [title] };
  const data = buffer.slice(dataStart, dataEnd);
  const command = commandName(ci, data);
  if (command) return { json: { ...link, ci, command }, lines: [`${title}: ${command}`] };
  const telegram = decodeTelegram(ci, data);
  const json = telegramJson(telegram);
  const damage = telegram.unread?.damaged ? telegram.unread.reason : undefined;
  return {
    json: { ...link, ci, ...json, error: damage },
    lines: [`${title}, CI ${hexByte(ci)}`, ...telegramLines(json)],
    damage,
  };
}

export function explainMbus(bytes: Uint8Array): Explanation[] {
  const deframer = new MbusDeframer();
  // An E5 byte inside a damaged frame is data, not an acknowledgement.
  return explainStream(deframer, bytes, (followsDamage) =>
    followsDamage && deframer.kind === "ack" ? undefined : explainFrame(deframer),
  );
}
