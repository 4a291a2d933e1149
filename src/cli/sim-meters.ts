import { type Static, Type } from "@sinclair/typebox";
import { G13Error, withContext } from "../core/errors";
import { integerRange, oneOf, validate } from "../core/schema";
import { SECURITY_SETTINGS } from "../drivers/dlms/schemas";
import { isHighLevel, securityOf, usesKeys } from "../drivers/dlms/security";
import { LAST_EQBUS_ADDRESS, NO_SECURITY } from "../drivers/dlms/settings";
import { Address } from "../protocol/mbus/frame";
import { LAST_ADDRESS } from "../protocol/modbus/frame";
import { type BusName, isMbus } from "../sim/bus-names";
import type { MeterSpec } from "../sim/site";

const Details = Type.Partial(
  Type.Object({
    id: Type.String({ pattern: "^\\d{8}$", expected: "eight digits" }),
    baud: integerRange(300, 500_000),
    watts: integerRange(-1_000_000, 1_000_000),
    password: Type.String(),
    authentication: SECURITY_SETTINGS.authentication,
    key: SECURITY_SETTINGS.encryption_key,
    "auth-key": SECURITY_SETTINGS.authentication_key,
    names: SECURITY_SETTINGS.names,
    profile: oneOf(["full"]),
    tunnel: oneOf(["dlms"]),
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

/** Reads "MODEL@ADDRESS,key=value,...". `position` makes default ids differ where addresses do not. */
export function parseMeterSpec(text: string, bus: BusName, position: number): MeterSpec {
  try {
    const [place = "", ...pairs] = text.split(",");
    const [model, address] = place.split("@");
    if (!model || address === undefined) throw new G13Error("invalid", "write MODEL@ADDRESS, such as A44-552-110@17");
    const given = Object.fromEntries(pairs.map((pair) => [pair.split("=")[0], pair.slice(pair.indexOf("=") + 1)]));
    const details = validate(Details, given, "the details");
    const { id, baud, watts, password, profile, tunnel } = details;
    const number = validate(addressSchema(bus), address, "the address");
    const firstId = bus === "eqbus" ? 10_000_000 : 20_000_000;
    const defaultId = String(firstId + 100_000 * position + number);
    return {
      model: model.trim(),
      address: number,
      id: id ?? defaultId,
      baudRate: baud,
      watts,
      password,
      usesShortNames: details.names === "short",
      guard: guardOf(details),
      hasFullProfile: profile === "full",
      hasTunnel: tunnel === "dlms",
    };
  } catch (error) {
    throw withContext(`--meter ${text.replace(/(password|key)=[^,]*/g, "$1=...")}`, error);
  }
}
