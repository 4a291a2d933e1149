import type { Static } from "@sinclair/typebox";
import { integerRange } from "../../core/schema";
import { setting, settingsSchema } from "../../model/setting-schemas";
import { ACCESS_SETTINGS } from "../dlms/schemas";

export const ZigbeePortSettings = settingsSchema({ channel: setting(integerRange(11, 26), "Radio channel") });
export type ZigbeePortSettings = Static<typeof ZigbeePortSettings>;

const { client_address, password, response_timeout } = ACCESS_SETTINGS;

/** The settings of a meter's DLMS tunnel. */
export const ZigbeeOptions = settingsSchema({ client_address, password, response_timeout });
export type ZigbeeOptions = Static<typeof ZigbeeOptions>;
