// The G13 knows load profile channels of one value each, while a COSEM profile may have many value columns.
import type { QuantityId } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import { attributeOf, type CosemObject, Profile } from "../../protocol/dlms/cosem";
import { CAPTURE_OBJECTS, type CaptureObject } from "../../protocol/dlms/profile";
import { AccessError, isAbsent } from "./access-errors";
import type { DlmsClient } from "./client";
import type { Directory } from "./directory";
import { type Column, otherColumns, type ValueColumn, valueColumns } from "./value-columns";

export interface LoadChannelPlace {
  profile: CosemObject;
  /** Which of the profile's `channelColumns` it is. */
  position: number;
  /** What it records, if that is one of our quantities. */
  quantity?: QuantityId;
}

/** A profile's value columns, those that hold one of our quantities first. */
export function channelColumns(directory: Directory, columns: readonly CaptureObject[]): (Column | ValueColumn)[] {
  return [...valueColumns(directory, columns), ...otherColumns(directory, columns)];
}

/** Channel N is the first column of profile N. The further columns of all profiles follow after the last profile. */
function inChannelOrder<Item>(byProfile: readonly Item[][]): (Item | undefined)[] {
  return [...byProfile.map(([first]) => first), ...byProfile.flatMap((own) => own.slice(1))];
}

export async function readLoadChannelPlaces(
  client: DlmsClient,
  directory: Directory,
): Promise<(LoadChannelPlace | undefined)[]> {
  const members = Array.from({ length: LIMITS.loadChannels }, (_, index) => directory.find("LOAD_PROFILE", index + 1));
  const profiles = members.filter((profile) => profile !== undefined);
  const results = await client.getMany(profiles.map((profile) => attributeOf(profile, Profile.columns)));
  const places = members.map((profile): LoadChannelPlace[] => {
    const result = profile && results[profiles.indexOf(profile)];
    if (!profile || !result || ("error" in result && isAbsent(result.error))) return [];
    if ("error" in result) throw new AccessError(result.error, profile);
    const columns = channelColumns(directory, CAPTURE_OBJECTS.read(result.value));
    if (columns.length === 0) return [{ profile, position: 0 }];
    return columns.map((column, position) => ({ profile, position, quantity: "id" in column ? column.id : undefined }));
  });
  return inChannelOrder(places.slice(0, places.findLastIndex((own) => own.length > 0) + 1));
}
