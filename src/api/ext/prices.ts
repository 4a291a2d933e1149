import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { approximate, formatDecimal, withoutTrailingZeros } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { PRICED_UNITS } from "../../model/priced-media";
import type { Price } from "../../model/site";
import { Added, decimalOf, exactInput, IdInPath, listOf, nonEmpty, Text } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Day, dayOf } from "./site-fields";

const MAX_TARIFFS = 15;
const Amount = exactInput(9, "0.3125");

const PriceFields = Type.Object({
  medium: oneOf(Object.keys(PRICED_UNITS)),
  from: Day,
  unit_price: Amount,
  tariff_prices: Type.Optional(
    listOf(Type.Union([Amount, Type.Null()], { expected: `${Amount.expected}, or null` }), 0, MAX_TARIFFS, "prices"),
  ),
  standing_charge: Type.Optional(Amount),
  vat_percent: Type.Optional(exactInput(3, "19 or 7.7")),
});

function amountOf(value: string | number, field: string): string {
  const amount = decimalOf(value, field);
  requireValid(amount.digits >= 0, `${field} is below zero`);
  return formatDecimal(amount);
}

/** 19 and 19.0 are one rate, whose lines are taxed together. */
function percentOf(value: string | number): string {
  const percent = withoutTrailingZeros(decimalOf(value, "vat_percent"));
  requireValid(percent.digits >= 0 && approximate(percent) <= 100, "vat_percent must be from 0 to 100");
  // No tax is that low, but a rate written as a fraction is.
  requireValid(
    percent.digits === 0 || approximate(percent) >= 0.5,
    "vat_percent is in per cent, so write 7 and not 0.07",
  );
  return formatDecimal(percent);
}

/** Only what the body has. */
function changesIn(body: Partial<Static<typeof PriceFields>>): Partial<Omit<Price, "id">> {
  const { medium, from, unit_price, tariff_prices, standing_charge, vat_percent } = body;
  const changes: Partial<Price> = {};
  if (medium !== undefined) changes.medium = medium;
  if (from !== undefined) changes.from = dayOf(from, "from");
  if (unit_price !== undefined) changes.unitPrice = amountOf(unit_price, "unit_price");
  if (tariff_prices)
    changes.tariffPrices = tariff_prices.map((each, index) =>
      each === null ? null : amountOf(each, `tariff_prices[${index}]`),
    );
  if (standing_charge !== undefined) changes.standingCharge = amountOf(standing_charge, "standing_charge");
  if (vat_percent !== undefined) changes.vatPercent = percentOf(vat_percent);
  return changes;
}

export const priceRoutes = new Elysia({ tags: ["Tenants and statements"] })
  .use(routeOptions)
  .get(
    "/ext/prices",
    ({ gateway: { site } }) => ({
      currency: site.statements.settings.currency,
      prices: site.prices.all().map(({ id, medium, from, unitPrice, tariffPrices, standingCharge, vatPercent }) => ({
        id,
        medium,
        from,
        unit: PRICED_UNITS[medium] ?? "",
        unit_price: unitPrice,
        tariff_prices: tariffPrices,
        standing_charge: standingCharge,
        vat_percent: vatPercent,
      })),
    }),
    {
      access: "admin",
      response: Type.Object({
        currency: Text,
        prices: Type.Array(
          Type.Object({
            id: Type.Integer(),
            medium: Text,
            from: Text,
            unit: Text,
            unit_price: Text,
            tariff_prices: Type.Array(Type.Union([Text, Type.Null()])),
            standing_charge: Text,
            vat_percent: Text,
          }),
        ),
      }),
      detail: { summary: "The prices without VAT. Each holds from its day until its medium's next" },
    },
  )
  .put(
    "/ext/prices",
    ({ gateway, body }) => {
      const price = { tariffPrices: [], standingCharge: "0", vatPercent: "0", ...changesIn(body) } as Omit<Price, "id">;
      return { ...SUCCESS, id: gateway.site.prices.add(price) };
    },
    {
      access: "admin",
      body: PriceFields,
      response: Added,
      detail: {
        summary: "Add a price. tariff_prices begin with tariff 1, and standing_charge is for each point and month",
      },
    },
  )
  .post(
    "/ext/prices/:id",
    ({ gateway, params, body }) => {
      nonEmpty(body, "unit_price or another part of the price");
      gateway.site.prices.change(params.id, changesIn(body));
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: Type.Partial(PriceFields),
      response: Success,
      detail: { summary: "Change a price. Issued statements stay as they are" },
    },
  )
  .delete(
    "/ext/prices/:id",
    ({ gateway, params }) => {
      gateway.site.prices.remove(params.id);
      return SUCCESS;
    },
    { access: "admin", params: IdInPath, response: Success, detail: { summary: "Remove a price" } },
  );
