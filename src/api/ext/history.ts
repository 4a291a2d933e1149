import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { DAY_MS } from "../../core/calendar";
import { requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { SLOT_MS } from "../../history/recorder";
import { exportUnit, inExportUnit } from "../../model/units";
import { listOf } from "../fields";
import { routeOptions } from "../route-options";
import { KnownMeter, Selection, select, visibleMeters } from "./report-selection";

const Text = Type.String();
const MAX_READING_DAYS = 92;
const MAX_READING_METERS = 10;

export const historyRoutes = new Elysia({ tags: ["Reports"] })
  .use(routeOptions)
  .get(
    "/ext/history",
    ({ call, gateway }) => {
      const { store } = gateway.recorder;
      return { meters: visibleMeters(call), days: store.days().length, bytes: store.usedBytes() };
    },
    {
      access: "user",
      response: Type.Object({ meters: Type.Array(KnownMeter), days: Type.Integer(), bytes: Type.Integer() }),
      detail: { summary: "The user's meters that have history, removed ones too, and how much is stored" },
    },
  )
  .get(
    "/ext/history/readings",
    ({ call, gateway, query }) => {
      const { meters, from, to, fromMs, toMs } = select(call, query);
      requireValid(to - from < MAX_READING_DAYS * DAY_MS, `from and to span more than ${MAX_READING_DAYS} days`);
      const first = fromMs / SLOT_MS;
      const last = toMs / SLOT_MS;
      const registers = meters
        .flatMap(({ serial }) => gateway.recorder.store.series(serial).map((series) => ({ serial, series })))
        .map(({ serial, series }) => ({
          serial,
          register: series.key,
          unit: exportUnit(series.unit),
          readings: series
            .from(first, last - first + 1)
            .filter(({ slot }) => slot <= last)
            .map(({ slot, lag, value }): [string, string, "polled" | "load profile"] => [
              new Date(slot * SLOT_MS + 1000 * (lag ?? 0)).toISOString().replace(".000", ""),
              inExportUnit({ value, unit: series.unit }).text,
              lag === null ? "load profile" : "polled",
            ]),
        }));
      return { registers };
    },
    {
      access: "user",
      query: Type.Object({ ...Selection.properties, meter: listOf(Text, 1, MAX_READING_METERS, "serials") }),
      response: Type.Object({
        registers: Type.Array(
          Type.Object({
            serial: Text,
            register: Text,
            unit: Text,
            readings: Type.Array(Type.Tuple([Text, Text, oneOf(["polled", "load profile"])])),
          }),
        ),
      }),
      detail: {
        summary:
          "The chosen meters' quarter-hour readings, with UTC times. Of a run of equal values, the first and the last",
      },
    },
  );
