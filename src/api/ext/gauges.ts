import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { utcText } from "../../core/calendar";
import { requireValid } from "../../core/errors";
import { yieldIfSliceIsOver } from "../../core/long-jobs";
import type { Gateway } from "../../gateway";
import { joinedQuarters } from "../../history/gauges";
import { seriesName } from "../../history/polled";
import { CHANNELS, channelLabel } from "../../model/channels";
import { type GaugeQuarter, type Span, slotStart } from "../../model/history";
import { exportUnit, inExportUnit } from "../../model/units";
import { Text } from "../fields";
import { routeOptions } from "../route-options";
import { FewMeters, nameList, selectFew } from "./report-selection";

const GAUGE_KEYS = new Set(CHANNELS.filter(({ kind }) => kind === "gauge").map(({ key }) => key));

interface Gauge {
  key: string;
  unit: string;
  quartersIn(period: Span): GaugeQuarter[];
}

/** A meter's gauges, with the quarter hour that is not stored yet. */
function gaugesOf({ recorder }: Gateway, serial: string): Gauge[] {
  const stored = new Map(recorder.store.gauges(serial).map((gauge) => [seriesName(gauge), gauge]));
  const open = new Map(recorder.gauges.open(serial).map((quarter) => [seriesName(quarter), quarter]));
  return [...new Map<string, { key: string; unit: string }>([...stored, ...open])].map(([name, { key, unit }]) => ({
    key,
    unit,
    quartersIn({ from, to }) {
      const quarters = stored.get(name)?.quarters.between(from, to - 1) ?? [];
      const latest = open.get(name);
      return joinedQuarters(latest && latest.time >= from && latest.time < to ? [...quarters, latest] : quarters);
    },
  }));
}

function listed(serial: string, { key, unit, quartersIn }: Gauge, period: Span) {
  const quarters = quartersIn(period).map(({ time, least, mean, most }): [string, string, string, string] => {
    const [leastText = "", meanText = "", mostText = ""] = [least, mean, most].map(
      (value) => inExportUnit({ value, unit }).text,
    );
    return [utcText(slotStart(time)), leastText, meanText, mostText];
  });
  return { serial, channel: key, name: channelLabel(key), unit: exportUnit(unit), quarters };
}

export const gaugeRoutes = new Elysia({ tags: ["Reports"] }).use(routeOptions).get(
  "/ext/history/gauges",
  async ({ call, gateway, query }) => {
    const { meters, period } = selectFew(call, query, { notesNoHistory: false });
    const known = new Set(meters.flatMap(({ serial }) => gaugesOf(gateway, serial).map(({ key }) => key)));
    const lacking = query.channels?.filter((key) => !known.has(key)) ?? [];
    const unknown = lacking.find((key) => !GAUGE_KEYS.has(key));
    requireValid(
      unknown === undefined,
      `channels: ${unknown} is not a gauge; there are ${[...known.union(GAUGE_KEYS)].join(", ")}`,
    );
    if (lacking.length > 0) call.notes.push(`none of the chosen meters has history of ${lacking.join(", ")}`);
    const gauges = [];
    for (const { serial } of meters) {
      const chosen = gaugesOf(gateway, serial).filter(({ key }) => query.channels?.includes(key) ?? true);
      gauges.push(...chosen.map((gauge) => listed(serial, gauge, period)));
      await yieldIfSliceIsOver();
    }
    return { gauges };
  },
  {
    access: "user",
    query: Type.Object({ ...FewMeters.properties, channels: Type.Optional(nameList("channels")) }),
    response: Type.Object({
      gauges: Type.Array(
        Type.Object({
          serial: Text,
          channel: Text,
          name: Text,
          unit: Text,
          quarters: Type.Array(Type.Tuple([Text, Text, Text, Text])),
        }),
      ),
    }),
    detail: {
      summary: "Power, voltage, flow, temperature and the like: each quarter hour's UTC start, least, mean and most",
    },
  },
);
