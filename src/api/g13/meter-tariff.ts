import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { wholeNumber } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { NamedChange } from "../../meters/meter-writes";
import type { QuantityId } from "../../model/catalogue/quantities";
import { TariffSource } from "../../model/catalogue/settings";
import { numberOf, type Reading } from "../../model/quantity-reading";
import { listOf, nonEmpty } from "../fields";
import { detailOf, replyFromMeter, writeToMeter } from "../meter-calls";
import { routeOptions, Success } from "../route-options";

const ITEMS = ["TARIFF_ACTIVE", "TARIFF_SOURCE", "TARIFF_ACTIVE_DAY_TYPE", "TARIFF_ACTIVE_SEASON"] as const;
const Tariff = integerRange(1, 4);
const Count = Type.Optional(Type.Integer());
const TariffChange = Type.Partial(
  Type.Object({
    source: oneOf(Object.values(TariffSource)),
    tariff: Tariff,
    inputconfig: listOf(Tariff, 1, 4, "tariffs"),
  }),
);

function small(reading: Reading, id: QuantityId): number | undefined {
  const value = numberOf(reading, id);
  return value && Number(value.digits);
}

function tariffState(reading: Reading) {
  const [tariff, source, daytype, season] = ITEMS.map((id) => small(reading, id));
  return tariff === undefined
    ? undefined
    : { ...(source === TariffSource.clock && { daytype, season }), tariff, source };
}

async function tariffChanges(
  meter: LiveMeter,
  { source, tariff, inputconfig }: Static<typeof TariffChange>,
): Promise<NamedChange[]> {
  // On M-Bus the source cannot be read. There, reading the tariff back shows whether it was taken.
  const inForce = source ?? small(await meter.read(["TARIFF_SOURCE"], 0), "TARIFF_SOURCE");
  const allows = (needed: number) => inForce === undefined || inForce === needed;
  requireValid(
    tariff === undefined || allows(TariffSource.communication),
    `tariff can be set only while source is 1 (communication), not ${inForce}`,
  );
  requireValid(
    !inputconfig || allows(TariffSource.inputs),
    `inputconfig can be set only while source is 2 (inputs), not ${inForce}`,
  );
  const number = (field: string, id: QuantityId, value?: number): NamedChange[] =>
    value === undefined ? [] : [{ field, change: { kind: "number", id, value: wholeNumber(value) } }];
  const inputs: NamedChange[] = inputconfig
    ? [{ field: "inputconfig", change: { kind: "tariffInputs", tariffs: inputconfig } }]
    : [];
  return [...number("source", "TARIFF_SOURCE", source), ...number("tariff", "TARIFF_ACTIVE", tariff), ...inputs];
}

export const meterTariffRoutes = new Elysia({ tags: ["Tariffs"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/tariff",
    async ({ call }) => {
      const state = await replyFromMeter(call, "tariffs", ITEMS, tariffState);
      return state.source === TariffSource.inputs
        ? { ...state, inputconfig: [...(await detailOf(call, "tariffInputs"))] }
        : state;
    },
    {
      access: "meter-view",
      response: Type.Object({
        daytype: Count,
        season: Count,
        tariff: Type.Integer(),
        source: Count,
        inputconfig: Type.Optional(Type.Array(Type.Integer())),
      }),
      detail: { summary: "The active tariff and its source: 0 the clock, 1 communication, 2 the inputs" },
    },
  )
  .post(
    "/meters/:serial/tariff",
    ({ call, body }) => {
      nonEmpty(body, "source, tariff or inputconfig");
      return writeToMeter(call, (meter) => tariffChanges(meter, body));
    },
    {
      access: "meter-configure",
      body: TariffChange,
      response: Success,
      detail: { summary: "Set the tariff source, the tariff, or the tariff for each state of the inputs" },
    },
  );
