import { type Static, Type } from "@sinclair/typebox";
import { G13Error, requireValid, withContext } from "../core/errors";
import { integerRange, oneOf, validate } from "../core/schema";
import { SECURITY_SETTINGS } from "../drivers/dlms/schemas";
import { isHighLevel, securityOf, usesKeys } from "../drivers/dlms/security";
import { LAST_EQBUS_ADDRESS, NO_SECURITY } from "../drivers/dlms/settings";
import type { DeviceProfile } from "../model/device-profile";
import { Address } from "../protocol/mbus/frame";
import { LAST_ADDRESS } from "../protocol/modbus/frame";
import { BUS_FLAGS, type BusName, isMbus } from "../sim/bus-names";
import type { MeterSpec } from "../sim/site";
import { WIRING_FAULTS } from "../sim/wiring";
import { readProfile } from "./profile-input";

export const MeterId = Type.String({ pattern: "^\\d{8}$", expected: "eight digits" });

const Details = Type.Partial(
  Type.Object({
    id: MeterId,
    baud: integerRange(300, 500_000),
    watts: integerRange(-1_000_000, 1_000_000),
    wiring: oneOf(WIRING_FAULTS),
    password: Type.String(),
    authentication: SECURITY_SETTINGS.authentication,
    key: SECURITY_SETTINGS.encryption_key,
    "auth-key": SECURITY_SETTINGS.authentication_key,
    names: SECURITY_SETTINGS.names,
    profile: oneOf(["full"]),
    tunnel: oneOf(["dlms"]),
    power: oneOf(["battery"]),
  }),
  { additionalProperties: false },
);

function addressSchema(bus: BusName) {
  if (bus === "eqbus") return integerRange(1, LAST_EQBUS_ADDRESS);
  if (isMbus(bus)) return integerRange(0, Address.lastPrimary);
  return integerRange(1, LAST_ADDRESS);
}

function guardOf({
  password = "",
  authentication = "auto",
  key = "",
  "auth-key": authenticationKey = "",
}: Static<typeof Details>) {
  const security = securityOf({ ...NO_SECURITY, password, authentication, encryptionKey: key, authenticationKey });
  return isHighLevel(security) || usesKeys(security) ? security : undefined;
}

/** A type designation has neither a slash nor a dot, while a profile's id or file has. */
export const isProfileName = (model: string) => /[/.]/.test(model);

export const maskedSpec = (spec: string) => spec.replace(/(password|key)=[^,]*/g, "$1=...");

export function detailsIn(pairs: readonly string[]): Record<string, string> {
  return Object.fromEntries(pairs.map((pair) => [pair.split("=")[0], pair.slice(pair.indexOf("=") + 1)]));
}

async function profileOf(model: string, bus: BusName): Promise<DeviceProfile | undefined> {
  if (!isProfileName(model)) return undefined;
  const { profile } = await readProfile(model);
  const fits = profile.driver === (isMbus(bus) ? BUS_FLAGS["mbus-wired"] : bus);
  requireValid(fits, `${profile.id} is a profile for --bus ${profile.driver}`);
  return profile;
}

/** Reads "MODEL@ADDRESS,key=value,...". `position` makes default ids differ where addresses do not. */
export async function parseMeterSpec(text: string, bus: BusName, position: number): Promise<MeterSpec> {
  try {
    const [place = "", ...pairs] = text.split(",");
    const [model, address] = place.split("@");
    if (!model || address === undefined) throw new G13Error("invalid", "write MODEL@ADDRESS, such as A44-552-110@17");
    const details = validate(Details, detailsIn(pairs), "the details");
    const { id, baud, watts, password, profile, tunnel } = details;
    const number = validate(addressSchema(bus), address, "the address");
    const firstId = bus === "eqbus" ? 10_000_000 : 20_000_000;
    const defaultId = String(firstId + 100_000 * position + number);
    return {
      model: model.trim(),
      profile: await profileOf(model.trim(), bus),
      sleeps: details.power === "battery",
      address: number,
      id: id ?? defaultId,
      baudRate: baud,
      watts,
      wiring: details.wiring,
      password,
      usesShortNames: details.names === "short",
      guard: guardOf(details),
      hasFullProfile: profile === "full",
      hasTunnel: tunnel === "dlms",
    };
  } catch (error) {
    throw withContext(`--meter ${maskedSpec(text)}`, error);
  }
}
