import { G13Error } from "../../core/errors";
import type { ObisProfile } from "../../devices/formats/obis-schema";
import type { Report } from "../../model/telegrams";
import { feedDeframer } from "../../protocol/deframer";
import { parseMeterText } from "../../protocol/meter-text/data-sets";
import { TextDeframer } from "../../protocol/meter-text/frame";
import { frameReader, type Lookup, type TelegramReader } from "../listening/reader";
import type { MainAddress } from "./address";
import { cipheredReports } from "./ciphered";
import { textReports } from "./text-reports";

function reportsIn(deframer: TextDeframer, dialect: "p1" | "iec", lookup?: Lookup<MainAddress>): Report<MainAddress>[] {
  const { buffer, frameStart, textEnd, isChecked } = deframer;
  const text = parseMeterText(buffer.subarray(frameStart, textEnd));
  if (dialect === "p1" && !isChecked && text.hasOtherNames)
    throw new G13Error("malformed", "one of its codes is unreadable");
  const layout = isChecked
    ? undefined
    : text.dataSets.map(({ code, brackets }) => `${code}*${brackets[0]?.split("*")[1]}`).join();
  const profileOf = (meter: MainAddress) => lookup?.(meter)?.profile as ObisProfile | undefined;
  return textReports(text, dialect, profileOf).map((report) => ({ ...report, isChecked, layout }));
}

export function p1Reader(lookup: Lookup<MainAddress>): TelegramReader<MainAddress> {
  const outer = new TextDeframer("p1");
  const inner = new TextDeframer("p1");
  const plainReports = (plain: Uint8Array) => {
    let reports: Report<MainAddress>[] | undefined;
    const found = (result: "frame" | "corrupt") => {
      if (result === "frame" && inner.kind === "text") reports ??= reportsIn(inner, "p1");
    };
    feedDeframer(inner, plain, found, true);
    return reports;
  };
  return frameReader(outer, (frame) =>
    outer.kind === "text" ? reportsIn(outer, "p1") : cipheredReports(frame, lookup, plainReports),
  );
}

export function iecReader(lookup: Lookup<MainAddress>): TelegramReader<MainAddress> {
  const deframer = new TextDeframer("iec");
  return frameReader(deframer, () => reportsIn(deframer, "iec", lookup));
}
