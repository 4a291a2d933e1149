import {
  checkZigbeeProfile,
  splitExampleFrame,
  ZigbeeKeys,
  type ZigbeeProfile,
} from "../../devices/formats/zigbee-schema";
import type { ProfileFormat } from "../../model/device-profile";
import { attributesIn } from "../../protocol/zcl";
import type { ZigbeeAddress } from "./address";
import { type ClusterAttributes, ValueRules } from "./values";

/** Some devices pad their names with zero bytes. */
const unpadded = (name = "") => name.replaceAll("\0", "").trim();

export const ZIGBEE_PROFILES: ProfileFormat<ZigbeeProfile, ZigbeeAddress> = {
  id: "zigbee",
  schema: ZigbeeKeys,
  check: checkZigbeeProfile,
  readFrames(profile, frames) {
    const read: ClusterAttributes = new Map();
    for (const { cluster, frame } of frames.map(splitExampleFrame)) {
      read.set(cluster, new Map([...(read.get(cluster) ?? []), ...attributesIn(frame)]));
    }
    const rules = new ValueRules(profile);
    return rules.valuesAt(rules.placesIn(read), read).amounts;
  },
  closeness({ match }, { identity }) {
    const ofModel = match.filter(({ model }) => model === unpadded(identity.model));
    if (ofModel.some(({ manufacturer }) => manufacturer === unpadded(identity.manufacturer))) return 2;
    return ofModel.some(({ manufacturer }) => manufacturer === undefined) ? 1 : 0;
  },
};
