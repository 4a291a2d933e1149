import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { type Decimal, formatDecimal } from "../../core/decimal";
import { keyed } from "../../core/schema";
import { quantitiesInResource } from "../../model/catalogue/quantities";
import type { Call } from "../call";
import { detailOf } from "../meter-calls";
import { routeOptions } from "../route-options";

type Kind = "voltage" | "current";

/** Every order is given as a share of the first. */
const FUNDAMENTAL = "100.0";
const Line = Type.Object({ harmonics: Type.Array(Type.String()), thd: Type.Optional(Type.String()) });

function linesOf(kind: Kind) {
  return quantitiesInResource(`harmonics/${kind}`).map(({ id, place }) => ({ id, name: place?.group ?? id }));
}

function schemaOf(kind: Kind) {
  return keyed(
    linesOf(kind).map(({ name }) => name),
    Line,
  );
}

async function readHarmonics(call: Call, kind: Kind) {
  const text = (value: Decimal | undefined) => value && formatDecimal(value);
  const measured = await detailOf(call, `${kind}Harmonics`);
  const reply: Record<string, Static<typeof Line>> = {};
  for (const { id, name } of linesOf(kind)) {
    const { thd, orders = [] } = measured.get(id) ?? {};
    if (!thd && !orders.some(Boolean)) continue;
    reply[name] = { harmonics: [FUNDAMENTAL, ...orders.map((order) => text(order) ?? "")], thd: text(thd) };
  }
  return reply;
}

export const meterHarmonicsRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get("/meters/:serial/harmonics/voltage", ({ call }) => readHarmonics(call, "voltage"), {
    access: "meter-view",
    response: schemaOf("voltage"),
    detail: { summary: "Orders 1 to 16 of each line's voltage and their THD, in per cent of the fundamental" },
  })
  .get("/meters/:serial/harmonics/current", ({ call }) => readHarmonics(call, "current"), {
    access: "meter-view",
    response: schemaOf("current"),
    detail: { summary: "Orders 1 to 16 of each line's current and their THD, in per cent of the fundamental" },
  });
