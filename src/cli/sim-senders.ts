// The part of g13 sim that runs meters which send by themselves.
import { Type } from "@sinclair/typebox";
import { parseHex } from "../core/bytes";
import { requireValid, withContext } from "../core/errors";
import { validate } from "../core/schema";
import { AesKey } from "../model/setting-schemas";
import { profiledSender, SENDER_MODELS, simulatedSender } from "../sim/senders/kinds";
import type { Sender } from "../sim/senders/sender";
import { readProfile } from "./profile-input";
import { detailsIn, isProfileName, MeterId, maskedSpec } from "./sim-meters";

const Details = Type.Partial(Type.Object({ id: MeterId, key: AesKey, "auth-key": AesKey }), {
  additionalProperties: false,
});
const CAN_ENCRYPT = ["wmbus", "p1", "dlms-push"];

/** Reads "MODEL,key=value,...". An "@ADDRESS" is passed over, since these meters have none. */
async function parseSender(text: string, driver: string, position: number): Promise<Sender> {
  try {
    const [place = "", ...pairs] = text.split(",");
    const model = place.replace(/@\d+$/, "").trim();
    const details = validate(Details, detailsIn(pairs), "the details");
    if (isProfileName(model)) {
      const { profile } = await readProfile(model);
      requireValid(profile.driver === driver, `${profile.id} is a profile for --bus ${profile.driver}`);
      requireValid(pairs.length === 0, "a profile's example is sent as it is, and takes no details");
      return profiledSender(profile);
    }
    requireValid(!details.key || CAN_ENCRYPT.includes(driver), `a meter on ${driver} has no key`);
    const [key, authKey] = [details.key, details["auth-key"]].map((hex) => (hex ? parseHex(hex) : undefined));
    return simulatedSender(driver, { model, id: details.id ?? String(80_000_001 + position), key, authKey });
  } catch (error) {
    throw withContext(`--meter ${maskedSpec(text)}`, error);
  }
}

export function parseSenders(driver: string, specs: readonly string[] | undefined): Promise<Sender[]> {
  const models = Object.keys(SENDER_MODELS[driver] ?? {});
  const isRadio = driver === "wmbus";
  requireValid(isRadio || (specs?.length ?? 0) <= 1, `a port of ${driver} has one meter`);
  const texts = specs ?? (isRadio ? models : models.slice(0, 1));
  return Promise.all(texts.map((text, position) => parseSender(text, driver, position)));
}
