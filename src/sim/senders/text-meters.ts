// Simulated meters that send text: on P1, and by IEC 62056-21.
import { concat, latin1 } from "../../core/bytes";
import { cipher, Protection } from "../../protocol/dlms/ciphering";
import { Ascii, blockCheck, p1Crc } from "../../protocol/meter-text/frame";
import { frameCounter, load, type Sender, type SenderSpec } from "./sender";

export const MAIN_WATTS = 48_000;
const GAS_LITRES_AN_HOUR = 900;
const GAS_INTERVAL_MS = 300_000;

const thousandths = (count: number, width: number) => (count / 1000).toFixed(3).padStart(width, "0");
const inHex = (text: string) => Buffer.from(text).toString("hex").toUpperCase();
const winterTime = (ms: number) => `${new Date(ms + 3_600_000).toISOString().slice(2, 19).replace(/\D/g, "")}W`;
const textOf = (lines: readonly string[]) => Buffer.from(lines.join("\r\n"), "latin1");

/** In general-glo, as encrypted P1 and DLMS push both are. */
export function cipheredIfKeyed(plain: Uint8Array, { id, key, authKey }: SenderSpec, nowMs: number): Uint8Array {
  if (!key) return plain;
  const title = Buffer.from(`${inHex("SIM")}00${id}`, "hex");
  const seal = { control: authKey ? Protection.both : Protection.encrypted, title, counter: frameCounter(nowMs) };
  const keys = { encryption: key, authentication: authKey ?? new Uint8Array(0) };
  return cipher(plain, keys, seal, { isDedicated: false, isGeneral: true });
}

/** A DSMR 5 meter with two tariffs and no total, and a gas meter that rides along. */
export function p1Meter(spec: SenderSpec): Sender {
  const telegram = (nowMs: number) => {
    const { rate, total } = load(MAIN_WATTS, nowMs, spec.load);
    const gasReadAt = nowMs - (nowMs % GAS_INTERVAL_MS);
    const text = textOf([
      ...[
        "/SIM5 DSMR",
        "",
        "1-3:0.2.8(50)",
        `0-0:1.0.0(${winterTime(nowMs)})`,
        `0-0:96.1.1(${inHex(`E00${spec.id}`)})`,
      ],
      `1-0:1.8.1(${thousandths(Math.floor(total / 3), 10)}*kWh)`,
      `1-0:1.8.2(${thousandths(Math.floor((2 * total) / 3), 10)}*kWh)`,
      ...["1-0:2.8.1(000000.000*kWh)", "1-0:2.8.2(000000.000*kWh)"],
      ...[`1-0:1.7.0(${thousandths(rate, 6)}*kW)`, "1-0:2.7.0(00.000*kW)"],
      ...["1-0:32.7.0(231.0*V)", "1-0:52.7.0(229.0*V)", "1-0:72.7.0(230.0*V)"],
      ...["0-1:24.1.0(003)", `0-1:96.1.0(${inHex(`G00${spec.id}`)})`],
      `0-1:24.2.1(${winterTime(gasReadAt)})(${thousandths(load(GAS_LITRES_AN_HOUR, gasReadAt, spec.gas).total, 9)}*m3)`,
      "!",
    ]);
    const crc = p1Crc(text, 0, text.length).toString(16).toUpperCase().padStart(4, "0");
    return cipheredIfKeyed(concat([text, textOf([crc, ""])]), spec, nowMs);
  };
  return { description: `E00${spec.id}, with the gas meter G00${spec.id}`, intervalMs: 1000, telegram };
}

export function pushingIecMeter({ id, load: given }: SenderSpec): Sender {
  const telegram = (nowMs: number) => {
    const { rate, total } = load(MAIN_WATTS, nowMs, given);
    const values = [`1-0:1.8.0*255(${thousandths(total, 10)}*kWh)`, `1-0:16.7.0*255(${rate}*W)`];
    return textOf(["/SIM5PUSH", "", `1-0:96.1.0*255(${id})`, ...values, "!", ""]);
  };
  return { description: id, intervalMs: 1000, telegram };
}

/** A heat meter in mode C. It takes any baud rate. */
export function askedHeatMeter({ id }: SenderSpec): Sender {
  let heard = "";
  const telegram = (nowMs: number) => {
    const values = `6.8(${thousandths(load(9, nowMs).total, 8)}*MWh)6.26(${thousandths(load(400, nowMs).total, 9)}*m3)`;
    const block = concat([textOf([values, `9.20(${id})`, "!", ""]), Uint8Array.of(Ascii.etx)]);
    return concat([Uint8Array.of(Ascii.stx), block, Uint8Array.of(blockCheck(block, 0, block.length))]);
  };
  const answer = (received: Uint8Array, nowMs: number) => {
    heard = (heard + latin1(received)).slice(-6);
    if (heard.endsWith("/?!\r\n")) return textOf(["/SIM3HEAT", ""]);
    return heard.charCodeAt(0) === Ascii.ack && heard.endsWith("\r\n") ? telegram(nowMs) : undefined;
  };
  return { description: `${id}, which must be asked`, telegram, answer };
}
