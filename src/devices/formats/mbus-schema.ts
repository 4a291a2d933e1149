import { type Static, Type } from "@sinclair/typebox";
import { requireValid } from "../../core/errors";
import { integerRange, label } from "../../core/schema";
import { byProfileKey, type DeviceProfile, listOf, Sure, table } from "../../model/device-profile";
import { profileKey } from "../../model/profile-keys";
import { AmountText, parseStep } from "../../model/typed-amounts";
import { MAX_DATA_LENGTH } from "../../protocol/mbus/frame";
import { type Identity, manufacturerName } from "../../protocol/mbus/identity";

/** A record as the Records page names it, such as "power, subunit 1, manufacturer code 01". */
export const RecordName = label(200);

export const VendorRequest = Type.String({
  pattern: `^([0-9a-fA-F]{2} ?){1,${MAX_DATA_LENGTH + 1}}$`,
  trim: true,
  expected: 'a CI field and its data in hex, such as "51 7F"',
});

const Row = table({
  record: RecordName,
  /** Which of several records with that name, counted from 1 through the readout. */
  nth: Type.Optional(integerRange(1, 1000)),
  /** What one count is worth, where the record's own code does not say or is wrong. */
  step: Type.Optional(AmountText),
  /** A second record to subtract, such as the export power. */
  minus: Type.Optional(RecordName),
  /** True to pass over the records of that name that are floats. */
  no_floats: Type.Optional(Type.Boolean()),
  /** True if a readout without the record has not begun at its first telegram. */
  required: Type.Optional(Type.Boolean()),
  /** True for a power factor that runs on from 1 to 2 in another quadrant. */
  folded: Type.Optional(Type.Boolean()),
  sure: Type.Optional(Sure),
});
export type MbusRow = Static<typeof Row>;

const Match = table({
  manufacturer: Type.String({ pattern: "^[@-_]{3}$", trim: true, expected: 'three capitals, such as "KAM"' }),
  medium: integerRange(0, 255),
  versions: Type.Optional(listOf(integerRange(0, 255), 256)),
});

export const MbusKeys = Type.Object({
  match: listOf(Match, 20),
  /** A command whose answer holds further records. */
  request: Type.Optional(VendorRequest),
  /** The top 16 bits by which an integer says that it has overflowed. */
  overflow: Type.Optional(listOf(integerRange(0, 0xffff), 10)),
  /** A record by which the meter shows that its "tariffs" may be two directions. */
  no_sum_with: Type.Optional(RecordName),
  channels: Type.Optional(byProfileKey(Row)),
});
export type MbusProfile = Omit<DeviceProfile, "channels"> & Static<typeof MbusKeys>;

export function checkMbusProfile({ channels = {} }: MbusProfile): void {
  for (const [key, { record, step }] of Object.entries(channels)) {
    requireValid(record !== "", `channels.${key}.record is empty`);
    if (step !== undefined) parseStep(step, profileKey(key).units, `channels.${key}.step`);
  }
}

/** A match that names the version is closer than one for all versions. */
export function mbusCloseness({ match }: MbusProfile, identity: Identity | undefined): number {
  if (identity?.manufacturer === undefined) return 0;
  const maker = manufacturerName(identity.manufacturer);
  const ofKind = match.filter(({ manufacturer, medium }) => manufacturer === maker && medium === identity.medium);
  if (ofKind.some(({ versions }) => versions?.includes(identity.version ?? -1))) return 2;
  return ofKind.some(({ versions }) => !versions) ? 1 : 0;
}
