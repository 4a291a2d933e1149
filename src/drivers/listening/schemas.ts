import { type Static, Type } from "@sinclair/typebox";
import { integerRange } from "../../core/schema";
import { PROFILE_SETTING } from "../../model/device-profile";
import { AesKey, SECRET_HINT, secretSetting, setting, settingsSchema } from "../../model/setting-schemas";

export const SENDER_SETTINGS = {
  key: secretSetting(AesKey, "Key", SECRET_HINT),
  auth_key: secretSetting(AesKey, "Authentication key", SECRET_HINT),
  profile: PROFILE_SETTING,
  max_silence: setting(integerRange(1, 100_000), "Longest silence (minutes)", "By default it is learnt"),
  replay_check: setting(
    Type.Boolean({ expected: "true or false" }),
    "Refuse replays",
    "Turn it off and on again if the meter's counter has restarted",
  ),
};

const SenderOptions = settingsSchema(SENDER_SETTINGS);
export type SenderOptions = Static<typeof SenderOptions>;
