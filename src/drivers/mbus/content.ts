// What the telegrams of one readout say, by the standard and by the meter's profile.
import { G13Error } from "../../core/errors";
import { MappedRecords } from "../../devices/formats/mbus-rows";
import type { MbusProfile } from "../../devices/formats/mbus-schema";
import { QUANTITIES, type QuantityId } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { isEnergy } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import { type Extent, RecordIndex, type Source } from "./record-index";
import type { TelegramSeries } from "./telegram-series";

export interface Content {
  telegrams: readonly Telegram[];
  index: RecordIndex;
  extent: Extent;
  /** The records of each quantity that the meter sends, valid or not. */
  sources: Map<QuantityId, Source>;
  values: Map<QuantityId, Value>;
  /** Why the readout is broken. */
  problem?: G13Error;
}

/** Whether no present values follow this telegram. ABB meters go on from theirs to all the months they have stored. */
export function isPastPresentValues({ identity, records, moreFollows }: Telegram): boolean {
  if (!moreFollows) return true;
  const hasStoredEnergy = records.some((record) => record.kind.storage > 0 && isEnergy(record.kind));
  return isAbbElectricity(identity) && hasStoredEnergy && records.every((record) => record.kind.storage > 0);
}

function allTelegrams({ telegrams, answer }: TelegramSeries): Telegram[] {
  return answer ? [...telegrams, answer] : telegrams;
}

export function indexOf(series: TelegramSeries, profile?: MbusProfile): RecordIndex {
  const telegrams = allTelegrams(series);
  return new RecordIndex(telegrams, new MappedRecords(telegrams, profile));
}

function whyBroken({ telegrams, incomplete }: TelegramSeries, { mapped }: RecordIndex): string | undefined {
  if (mapped.lacksRequiredRecord) return "it lacks a record that the meter's profile requires";
  return incomplete ?? telegrams.find(({ unread }) => unread)?.unread?.reason;
}

/** `known` are the sources that an earlier whole readout has shown. They count for a readout that was stopped early. */
export function contentOf(
  series: TelegramSeries,
  profile?: MbusProfile,
  known?: ReadonlyMap<QuantityId, Source>,
): Content {
  const index = indexOf(series, profile);
  const reason = whyBroken(series, index);
  const unbroken = series.telegrams.some(isPastPresentValues) ? "whole" : "begun";
  const extent = reason === undefined ? unbroken : "broken";
  const sources = new Map<QuantityId, Source>();
  const values = new Map<QuantityId, Value>();
  for (const entry of QUANTITIES) {
    const source = (extent === "begun" ? known?.get(entry.id) : undefined) ?? index.locate(entry, extent);
    if (!source) continue;
    sources.set(entry.id, source);
    const value = index.value(source, entry);
    if (value !== undefined) values.set(entry.id, value);
  }
  const problem = reason === undefined ? undefined : new G13Error("malformed", `the readout is incomplete: ${reason}`);
  return { telegrams: allTelegrams(series), index, extent, sources, values, problem };
}
