import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import { DEMAND_SOURCES, loadProfileIndex, STORABLE } from "../../model/catalogue/parameters";
import { quantity } from "../../model/catalogue/quantities";
import { LIMITS, PERIODS, type Period } from "../../model/catalogue/settings";
import { checkDistinct, checkLoadChannels } from "../../model/rules";
import { listOf } from "../fields";
import { detailOf, writeToMeter } from "../meter-calls";
import { routeOptions, Success } from "../route-options";
import { storable, storableId } from "./quantity-fields";

const Integers = Type.Array(Type.Integer());
const PeriodName = oneOf(PERIODS);
const Weekday = Type.Optional(integerRange(1, 7));
const DemandInterval = oneOf([60, 120, 180, 300, 600, 900, 1800, 3600]);
const DemandCode = oneOf([1, 2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 15]);

function periodOf(name: (typeof PERIODS)[number], weekday = 1): Period {
  return { period: PERIODS.indexOf(name), weekday };
}

function shownPeriod({ period, weekday }: Period) {
  const name = PERIODS[period] ?? `period ${period}`;
  return { name, weekday: name === "weekly" ? weekday : undefined };
}

export const meterLogSettingRoutes = new Elysia({ tags: ["History"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/previousvalues/configuration",
    async ({ call }) => {
      const settings = await detailOf(call, "previousValuesSettings");
      const { name, weekday } = shownPeriod(settings);
      return { interval: name, weekday, pvconfig: settings.quantities.map((id) => quantity(id).index) };
    },
    {
      access: "meter-view",
      meterFailureStatus: 502,
      response: Type.Object({ interval: Type.String(), weekday: Weekday, pvconfig: Integers }),
      detail: { summary: "What is stored as previous values, and how often" },
    },
  )
  .post(
    "/meters/:serial/previousvalues/configuration",
    ({ call, body }) => {
      const { interval, weekday, pvconfig } = body;
      checkDistinct(pvconfig, "pvconfig", "index");
      const settings = { ...periodOf(interval, weekday), quantities: pvconfig.map(storableId) };
      return writeToMeter(call, [{ field: "pvconfig", change: { kind: "previousValuesSettings", settings } }]);
    },
    {
      access: "meter-configure",
      erases: true,
      meterFailureStatus: 502,
      body: Type.Object({
        interval: PeriodName,
        weekday: Weekday,
        pvconfig: listOf(storable(STORABLE.pv, "pv"), 1, LIMITS.logChannels, "indexes"),
      }),
      response: Success,
      detail: { summary: "Configure previous values. This erases the stored ones" },
    },
  )
  .get(
    "/meters/:serial/loadprofiles/configuration",
    async ({ call }) => {
      const channels = await detailOf(call, "loadChannels");
      const used = channels.slice(0, channels.findLastIndex(Boolean) + 1);
      return {
        lpconfig: used.map((channel) =>
          channel ? [channel.interval, loadProfileIndex(quantity(channel.quantity)), channel.capacity] : [0, 0, 0],
        ),
      };
    },
    {
      access: "meter-view",
      meterFailureStatus: 502,
      response: Type.Object({ lpconfig: Type.Array(Integers) }),
      detail: { summary: "Interval in seconds, quantity and capacity of each load profile channel" },
    },
  )
  .post(
    "/meters/:serial/loadprofiles/configuration",
    ({ call, body }) => {
      const channels = body.lpconfig.map(([interval, index, capacity]) => ({
        interval,
        quantity: storableId(index),
        capacity,
      }));
      checkLoadChannels(channels);
      return writeToMeter(call, [{ field: "lpconfig", change: { kind: "loadChannels", channels } }]);
    },
    {
      access: "meter-configure",
      erases: true,
      meterFailureStatus: 502,
      body: Type.Object({
        lpconfig: listOf(
          Type.Tuple([integerRange(1, 86_400), storable(STORABLE.lp, "lp"), integerRange(1, LIMITS.loadEntries)], {
            expected: "[interval, quantity, count]",
          }),
          1,
          LIMITS.loadChannels,
          "channels",
        ),
      }),
      response: Success,
      detail: { summary: "Configure all load profile channels. This erases the stored entries" },
    },
  )
  .get(
    "/meters/:serial/demand/configuration",
    async ({ call }) => {
      const settings = await detailOf(call, "demandSettings");
      const { name, weekday } = shownPeriod(settings);
      const dmc = settings.channels.map((channel) => [quantity(channel.quantity).index, channel.code]);
      return { dmc, interval: [settings.interval, settings.subinterval], period: name, weekday };
    },
    {
      access: "meter-view",
      meterFailureStatus: 502,
      response: Type.Object({ dmc: Type.Array(Integers), interval: Integers, period: Type.String(), weekday: Weekday }),
      detail: {
        summary: "Quantity and demand code of each channel, the interval and sub-interval in seconds, and the period",
      },
    },
  )
  .post(
    "/meters/:serial/demand/configuration",
    ({ call, body }) => {
      const {
        dmc,
        interval: [interval, subinterval],
        period,
        weekday,
      } = body;
      requireValid(
        interval % subinterval === 0,
        `interval: the sub-interval of ${subinterval} s does not divide ${interval} s`,
      );
      checkDistinct(
        dmc.map((channel) => `[${channel}]`),
        "dmc",
        "the channel",
      );
      const channels = dmc.map(([index, code]) => ({ quantity: storableId(index), code }));
      const settings = { ...periodOf(period, weekday), interval, subinterval, channels };
      return writeToMeter(call, [{ field: "dmc", change: { kind: "demandSettings", settings } }]);
    },
    {
      access: "meter-configure",
      erases: true,
      meterFailureStatus: 502,
      body: Type.Object({
        dmc: listOf(
          Type.Tuple([storable(DEMAND_SOURCES, "dm"), DemandCode], { expected: "[quantity, demand code]" }),
          1,
          LIMITS.logChannels,
          "channels",
        ),
        interval: Type.Tuple([DemandInterval, DemandInterval], { expected: "[interval, sub-interval] in seconds" }),
        period: PeriodName,
        weekday: Weekday,
      }),
      response: Success,
      detail: { summary: "Configure demand. This erases the stored peaks" },
    },
  );
