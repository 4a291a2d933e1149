import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import { FLAG_WORDS, statusFlags } from "../../model/status-flags";
import { replyFromMeter } from "../meter-calls";
import { routeOptions } from "../route-options";
import { NUMBER_WITH_UNIT, PLAIN, QuantityResource } from "./quantity-resource";

const INFO = new QuantityResource("info", (group) => (group === "conversionfactor" ? NUMBER_WITH_UNIT : PLAIN));
const HARDWARE = QUANTITIES.map(({ id }) => id).filter((id) => id.startsWith("HARDWARE_VERSION"));
const Flags = Type.Optional(Type.Array(Type.String()));
const NumberOrText = Type.Union([Type.Integer(), Type.String()]);

function textOf(value: Value | undefined): string | undefined {
  return typeof value === "string" ? value : undefined;
}

/** The manual has a number here. One with letters in it can only be text. */
function asNumberIfPossible(digits: string): number | string {
  return /^\d{1,15}$/.test(digits) ? Number(digits) : digits;
}

export const meterInfoRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/status",
    ({ call }) =>
      replyFromMeter(call, "status", ["SERIAL_NR", "TYPE_DESIGNATION"], ({ values }) => {
        const serial = textOf(values.get("SERIAL_NR"));
        return { serial: serial && asNumberIfPossible(serial), label: textOf(values.get("TYPE_DESIGNATION")) };
      }),
    {
      access: "meter-view",
      response: Type.Partial(Type.Object({ serial: NumberOrText, label: Type.String() })),
      detail: { summary: "Serial number and type of the meter, which shows that it answers" },
    },
  )
  .get(
    "/meters/:serial/info",
    ({ call }) => replyFromMeter(call, "general information", INFO.items, (reading) => INFO.shape(reading)),
    {
      access: "meter-view",
      response: INFO.schema,
      detail: { summary: "Identity, transformer ratios, conversion factors and power failures" },
    },
  )
  .get(
    "/meters/:serial/mbusinfo",
    ({ call }) =>
      replyFromMeter(call, "M-Bus header; only meters on M-Bus do", ["SERIAL_NR"], ({ mbus }) => {
        if (!mbus) return undefined;
        const { manufacturer, medium, addressingMode, version, id } = mbus;
        return {
          manufacturer,
          devicetype: medium,
          addressingmode: addressingMode,
          version,
          id: asNumberIfPossible(id),
        };
      }),
    {
      access: "meter-view",
      response: Type.Object({
        manufacturer: Type.Optional(Type.String()),
        devicetype: Type.Integer(),
        addressingmode: Type.Integer(),
        version: Type.Optional(Type.Integer()),
        id: NumberOrText,
      }),
      detail: { summary: "The meter's M-Bus header" },
    },
  )
  .get(
    "/meters/:serial/statusflags",
    ({ call }) =>
      replyFromMeter(call, "status flags", FLAG_WORDS, (reading) => {
        const flags = statusFlags(reading);
        return flags && { errors: flags.errors, warnings: flags.warnings, informationflags: flags.information };
      }),
    {
      access: "meter-view",
      response: Type.Object({ errors: Flags, warnings: Flags, informationflags: Flags }),
      detail: { summary: "The meter's errors, warnings and information flags" },
    },
  )
  .get(
    "/meters/:serial/hardwareversion",
    ({ call }) =>
      replyFromMeter(call, "hardware versions that its bus can read; the EQ bus can", HARDWARE, ({ values }) => {
        const version = HARDWARE.map((id) => textOf(values.get(id))).filter((text) => text !== undefined);
        return version.length > 0 ? { version } : undefined;
      }),
    {
      access: "meter-view",
      response: Type.Object({ version: Type.Array(Type.String()) }),
      detail: { summary: "The versions of the meter's components" },
    },
  );
