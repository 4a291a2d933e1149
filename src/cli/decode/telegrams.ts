// Explains the telegrams of meters that send by themselves, as their driver reads them.
import { latin1 } from "../../core/bytes";
import { hasCode } from "../../core/errors";
import { decodeText, escapeControls } from "../../core/text";
import { shownAmount } from "../../model/sample";
import type { Report, Telegram } from "../../model/telegrams";
import { parseHexText } from "../hex-input";
import { table } from "../output";
import { damaged, type Explanation } from "./explanation";

/** A text telegram that was pasted into an editor has lost the CR of each line, which its CRC covers. */
function withCarriageReturns(bytes: Uint8Array): Uint8Array {
  const isEditedText = bytes[0] === 0x2f && !bytes.includes(0x0d) && bytes.every((byte) => byte < 0x80);
  return isEditedText ? Buffer.from(`${latin1(bytes).trimEnd()}\n`.replaceAll("\n", "\r\n")) : bytes;
}

function hexIn(text: string): Uint8Array | undefined {
  try {
    return parseHexText(text, "the capture");
  } catch (error) {
    if (!hasCode(error, "invalid")) throw error;
    return undefined;
  }
}

/** The ways to read a file, the likeliest first: as a telegram on each line of hex, as one run of hex, or as it is. */
export function waysToRead(file: Uint8Array): Uint8Array[][] {
  let text = "";
  try {
    text = decodeText(file);
  } catch (error) {
    if (!hasCode(error, "invalid")) throw error;
  }
  const whole = hexIn(text);
  const asItIs = [withCarriageReturns(file)];
  if (!whole) return [asItIs];
  const lines = text.split(/[\r\n]+/).map(hexIn);
  return [lines.filter((line) => line !== undefined), [whole], asItIs];
}

function jsonOf({ id, meter, measurements, problem, warnings, signalDbm, rider }: Report) {
  const values = Object.fromEntries(measurements.map((each) => [each.channel.key, shownAmount(each)]));
  const { maker, medium } = meter;
  return {
    id: id ?? null,
    maker,
    medium,
    channel: rider?.channel,
    time: rider?.time,
    values,
    problem,
    warnings,
    signal_dbm: signalDbm,
  };
}

function linesOf({ id, meter, measurements, problem, warnings = [], signalDbm, isEncrypted, rider }: Report): string[] {
  const facts = [meter.maker, meter.medium, isEncrypted && "encrypted", signalDbm && `${signalDbm} dBm`];
  const ride = rider && `on channel ${rider.channel}, read at ${rider.time}`;
  const rows = measurements.map((each) => [each.channel.label, Object.values(shownAmount(each)).join(" ").trim()]);
  const notes = [problem, ...warnings].filter((note) => note !== undefined).map((note) => `  Note: ${note}`);
  const title = `Meter ${id ?? "with no id"}: ${[...facts, ride].filter(Boolean).join(", ")}`;
  return [escapeControls(title), ...table(rows), ...notes];
}

/** A damaged telegram is told of on standard error only, so that each line of JSON is a good one. */
export function explainTelegram({ reports, damage }: Telegram): Explanation {
  const [main, ...riders] = reports;
  if (!main) return { ...damaged(damage ?? "it holds no readings"), json: undefined };
  const json = { ...jsonOf(main), submeters: riders.map(jsonOf) };
  return { json, lines: reports.flatMap(linesOf), damage: main.measurements.length === 0 ? main.problem : undefined };
}
