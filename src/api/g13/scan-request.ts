import { type Static, Type } from "@sinclair/typebox";
import { addressRange } from "../../bus/scan";
import { G13Error } from "../../core/errors";
import { integerRange } from "../../core/schema";
import { LAST_EQBUS_ADDRESS } from "../../drivers/dlms/settings";
import type { ScanPlan, ScanScope } from "../../model/meter-bus";
import { EQBUS_OPTIONS, MBUS_OPTIONS, MODBUS_OPTIONS, mergeOptions } from "../../model/options";
import { Address } from "../../protocol/mbus/frame";
import { LAST_ADDRESS as LAST_MODBUS_ADDRESS } from "../../protocol/modbus/frame";

function addressFields(first: number, last: number) {
  const address = integerRange(first, last);
  const devices = Type.Array(address, { minItems: 1, maxItems: 1000, expected: "a list of 1 to 1000 addresses" });
  return Type.Partial(Type.Object({ start: address, end: address, devices }));
}

const MbusAddresses = addressFields(0, Address.lastPrimary);
const SecondaryId = Type.String({
  pattern: "^[0-9a-fA-F]{8}$",
  trim: true,
  expected: "the meter's eight digits, with F for any",
});

const MbusScan = Type.Object({
  ...MbusAddresses.properties,
  primary: Type.Optional(MbusAddresses),
  secondary: Type.Optional(Type.Object({ id: Type.Optional(SecondaryId) })),
  baudrate: MBUS_OPTIONS.baudrate,
  response_timeout: MBUS_OPTIONS.response_timeout,
});

export const Token = integerRange(0, Number.MAX_SAFE_INTEGER);

export const ScanRequest = Type.Partial(
  Type.Object({
    token: Token,
    eqbus: Type.Object({ ...addressFields(1, LAST_EQBUS_ADDRESS).properties, ...EQBUS_OPTIONS }),
    "mbus-wired": MbusScan,
    "mbus-ir": MbusScan,
    zigbee: integerRange(0, 250),
    modbus: Type.Object({ ...addressFields(1, LAST_MODBUS_ADDRESS).properties, ...MODBUS_OPTIONS }),
  }),
);

function listedScope(bus: string, { start, end, devices = [] }: Static<typeof MbusAddresses>): ScanScope | undefined {
  if ((start === undefined) !== (end === undefined)) {
    throw new G13Error("invalid", `${bus}.${start === undefined ? "start" : "end"} is missing`);
  }
  if (start !== undefined && end !== undefined && start > end) {
    throw new G13Error("invalid", `${bus}.start (${start}) is above ${bus}.end (${end})`);
  }
  const range = start === undefined || end === undefined ? [] : addressRange(start, end);
  const addresses = [...new Set([...range, ...devices])];
  return addresses.length > 0 ? { mode: "addresses", addresses } : undefined;
}

function mbusScope(bus: string, request: Static<typeof MbusScan>): ScanScope {
  const listed = listedScope(bus, { ...request.primary, ...request });
  if (request.secondary && (listed || request.primary)) {
    throw new G13Error("invalid", `${bus} names both primary and secondary addresses; scan them one after the other`);
  }
  if (request.secondary) return { mode: "secondary", id: request.secondary.id };
  if (listed || request.primary) return listed ?? { mode: "primary" };
  throw new G13Error("invalid", `${bus} needs start and end, devices, primary or secondary`);
}

export function scanPlans(request: Static<typeof ScanRequest>): Map<string, ScanPlan> {
  const plans = new Map<string, ScanPlan>();
  for (const bus of ["eqbus", "modbus"] as const) {
    const part = request[bus];
    const scope = part && listedScope(bus, part);
    if (part && !scope) throw new G13Error("invalid", `${bus} needs start and end, or devices`);
    if (part && scope) plans.set(bus, { scope, options: mergeOptions({}, part) });
  }
  for (const bus of ["mbus-wired", "mbus-ir"] as const) {
    const part = request[bus];
    if (part) plans.set(bus, { scope: mbusScope(bus, part), options: mergeOptions({}, part) });
  }
  if (request.zigbee) plans.set("zigbee", { scope: { mode: "join", count: request.zigbee }, options: {} });
  if (plans.size === 0)
    throw new G13Error("invalid", "the body names no bus: give eqbus, mbus-wired, mbus-ir, modbus or zigbee");
  return plans;
}
