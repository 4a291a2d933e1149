// What a radio telegram says. Its records are those of wired M-Bus, and so are the rules and profiles for them.

import { hasCode } from "../../core/errors";
import type { MbusProfile } from "../../devices/formats/mbus-schema";
import { familyOf, isThermal, type Medium } from "../../model/media";
import type { Measurement } from "../../model/sample";
import { headerFlags } from "../../model/status-flags";
import type { Report, SenderAddress } from "../../model/telegrams";
import { type Identity, manufacturerName, mediumName, secondaryAddress } from "../../protocol/mbus/identity";
import { readRecords } from "../../protocol/mbus/records";
import { expanded, formatOf } from "../../protocol/wmbus/compact";
import { RadioTelegram } from "../../protocol/wmbus/layers";
import type { Acquaintance, Lookup } from "../listening/reader";
import { channelsOf } from "../mbus/channels";
import { contentOf } from "../mbus/content";

/** The CI field of records with no header. */
const PLAIN_RECORDS = 0x78;
const OWN_FORMAT = "it sends its maker's own format";

export interface RadioAddress extends SenderAddress {
  identity: Identity;
}

type Values = Pick<Report, "measurements" | "problem" | "warnings">;

function addressOf(identity: Identity): RadioAddress {
  const maker = manufacturerName(identity.manufacturer ?? 0);
  const medium = mediumName(identity.medium);
  return { address: secondaryAddress(identity), name: `${maker}_${identity.id}`, medium, maker, identity };
}

/** Bytes that are no records can happen to parse as some, but seldom as what that kind of meter counts. */
function suits({ channel: { key, kind } }: Measurement, medium: Medium): boolean {
  if (kind !== "counter") return true;
  if (medium === "heat cost allocator") return key.startsWith("allocator_units");
  if (isThermal(medium)) return !key.startsWith("allocator_units");
  const family = familyOf(medium);
  return family === "water" || family === "gas" ? key.startsWith("volume") : true;
}

function valuesOf(records: Uint8Array, meter: RadioAddress, { profile }: Acquaintance): Values {
  const { identity } = meter;
  const block = readRecords(records, identity);
  if (block.unread)
    return { measurements: [], problem: `its records are unreadable (${block.unread.reason}), or ${OWN_FORMAT}` };
  const medium = profile?.medium ?? meter.medium;
  const telegram = { ...block, ci: PLAIN_RECORDS, identity, moreFollows: false };
  const content = contentOf({ telegrams: [telegram] }, profile as MbusProfile | undefined);
  const { measurements, problems, warnings } = channelsOf(content, medium);
  if (!measurements.every((each) => suits(each, medium)))
    return { measurements: [], problem: `its records do not suit its kind of meter, so ${OWN_FORMAT}` };
  const whyNone =
    measurements.length === 0 ? `it sends no standard record of a present value, or ${OWN_FORMAT}` : undefined;
  return { measurements, problem: problems.join("; ") || whyNone, warnings };
}

function openedValues(telegram: RadioTelegram, lookup: Lookup<RadioAddress>): Values & Pick<Report, "fingerprint"> {
  const payload = telegram.open();
  const meter = addressOf(telegram.identity);
  const known = lookup(meter);
  if (!known) return { measurements: [] };
  const records = telegram.isCompact ? expanded(payload, (signature) => known.formats.get(signature)) : payload;
  const values = valuesOf(records, meter, known);
  const isTrusted = telegram.isEncrypted || !known.key;
  if (!telegram.isCompact && isTrusted && values.measurements.length > 0) {
    const { signature, format } = formatOf(records);
    known.formats.set(signature, format);
  }
  return { ...values, fingerprint: `${telegram.accessNumber} ${Bun.hash(payload)}` };
}

/** `bytes` begin with the L field. Of a meter that is not registered, only the header is read. */
export function radioReport(
  bytes: Uint8Array,
  lookup: Lookup<RadioAddress>,
  trustsDecrypted: boolean,
): Report<RadioAddress> {
  const telegram = new RadioTelegram(bytes, { keyOf: (identity) => lookup(addressOf(identity))?.key, trustsDecrypted });
  let values: Values;
  try {
    values = openedValues(telegram, lookup);
  } catch (error) {
    if (!hasCode(error, "malformed", "unsupported", "refused")) throw error;
    values = { measurements: [], problem: error.message };
  }
  const { identity, isEncrypted, counter, status } = telegram;
  const flags = status === undefined ? undefined : headerFlags(status);
  return { meter: addressOf(identity), id: identity.id, ...values, flags, isEncrypted, counter };
}
