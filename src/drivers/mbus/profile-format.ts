import { hexByte, parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { checkMbusProfile, MbusKeys, type MbusProfile, mbusCloseness } from "../../devices/formats/mbus-schema";
import { type Assignment, NO_CHANNEL, type ProfileFormat } from "../../model/device-profile";
import { ELECTRICITY, familyOf } from "../../model/media";
import { amountsOf, profileKey } from "../../model/profile-keys";
import { capturedAnswers } from "../../protocol/mbus/capture";
import { manufacturerName, mediumName } from "../../protocol/mbus/identity";
import { decodeTelegram } from "../../protocol/mbus/telegram";
import type { MbusAddress } from "./address";
import { channelsOf } from "./channels";
import { contentOf } from "./content";

const FORMAT_ID = "mbus";

function readFrames(profile: MbusProfile, frames: readonly string[]) {
  const telegrams = capturedAnswers(parseHex(frames.join(" "))).map(({ ci, data }) => decodeTelegram(ci, data));
  const identity = telegrams[0]?.identity;
  requireValid(identity, "the frames do not begin with a telegram that has a header");
  requireValid(mbusCloseness(profile, identity) > 0, "the frames are from a meter that match does not name");
  const content = contentOf({ telegrams }, profile);
  return amountsOf(content.values, channelsOf(content, profile.medium ?? mediumName(identity.medium)).measurements);
}

function draft({ identity }: MbusAddress, present: MbusProfile | undefined, rows: readonly Assignment[]): MbusProfile {
  const { manufacturer, version, medium = 0 } = identity ?? {};
  requireValid(
    manufacturer !== undefined && version !== undefined,
    "the meter names no maker, so no profile can match it",
  );
  const maker = manufacturerName(manufacturer);
  const isReassigned = ({ record, nth = 1 }: Omit<Assignment, "channel">) =>
    rows.some((row) => row.record === record && (row.nth ?? 1) === nth);
  const kept = Object.entries(present?.channels ?? {}).filter(([, row]) => !isReassigned(row));
  const assigned = rows.filter(({ channel }) => channel !== NO_CHANNEL);
  const isElectric = assigned.some(({ channel }) => profileKey(channel).quantity);
  return {
    id: `own/${maker.toLowerCase().replace(/[^a-z]/g, "0")}-${hexByte(medium)}-${hexByte(version)}`.toLowerCase(),
    driver: FORMAT_ID,
    name: `${maker}, ${mediumName(medium)}, version ${hexByte(version)}`,
    medium: isElectric && !familyOf(mediumName(medium)) ? ELECTRICITY : present?.medium,
    source: present?.source ?? "Made on a meter's Records page.",
    sure: present?.sure ?? "owner",
    match: [{ manufacturer: maker, medium, versions: [version] }],
    request: present?.request,
    overflow: present?.overflow,
    no_sum_with: present?.no_sum_with,
    channels: Object.fromEntries([
      ...kept,
      ...assigned.map(({ channel, ...row }) => [channel, { ...row, sure: "owner" }]),
    ]),
  };
}

export const MBUS_PROFILES: ProfileFormat<MbusProfile, MbusAddress> = {
  id: FORMAT_ID,
  schema: MbusKeys,
  check: checkMbusProfile,
  readFrames,
  closeness: (profile, { identity }) => mbusCloseness(profile, identity),
  draft,
};
