import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { checkObisProfile, ObisKeys, type ObisProfile } from "../../devices/formats/obis-schema";
import type { ProfileFormat } from "../../model/device-profile";
import { amountsOf } from "../../model/profile-keys";
import type { Lookup, TelegramReader } from "../listening/reader";
import type { MainAddress } from "./address";

/** The longer the mark that fits, the closer the match. */
function closeness({ match }: ObisProfile, { marks = [] }: MainAddress): number {
  return Math.max(
    0,
    ...match.filter((start) => marks.some((mark) => mark.startsWith(start))).map(({ length }) => length),
  );
}

export function obisProfiles(
  id: string,
  makeReader: (lookup: Lookup<MainAddress>) => TelegramReader<MainAddress>,
): ProfileFormat<ObisProfile, MainAddress> {
  return {
    id,
    schema: ObisKeys,
    check: checkObisProfile,
    closeness,
    readFrames(profile, frames) {
      const reader = makeReader(() => ({ profile, formats: new Map() }));
      const [report] = reader.read(parseHex(frames.join(" ")), true).flatMap(({ reports }) => reports);
      requireValid(report, "the frames hold no whole telegram");
      requireValid(closeness(profile, report.meter) > 0, "the frames are from a meter that match does not name");
      return amountsOf(new Map(), report.measurements);
    },
  };
}
