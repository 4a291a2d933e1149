import { Elysia } from "elysia";
import { integerRange, validate } from "../../core/schema";
import { LIMITS } from "../../model/catalogue/settings";
import type { ValueLogName } from "../../model/changes";
import type { Call } from "../call";
import { writeToMeter } from "../meter-calls";
import { routeOptions, Success } from "../route-options";

const Channel = integerRange(1, LIMITS.loadChannels);

function erase(call: Call, log: ValueLogName, name: string, channel?: number) {
  return writeToMeter(call, [{ field: `clearing ${name}`, change: { kind: "clear", log, channel } }]);
}

const ERASING = { access: "meter-configure", meterFailureStatus: 502, response: Success } as const;

export const meterLogErasureRoutes = new Elysia({ tags: ["History"] })
  .use(routeOptions)
  .delete("/meters/:serial/previousvalues", ({ call }) => erase(call, "previous-values", "previous values"), {
    ...ERASING,
    detail: { summary: "Erase the meter's previous values" },
  })
  .delete("/meters/:serial/loadprofiles", ({ call }) => erase(call, "load-profile", "load profiles"), {
    ...ERASING,
    detail: { summary: "Erase all channels of the meter's load profiles" },
  })
  .delete(
    "/meters/:serial/loadprofiles/:channel",
    ({ call, params }) => erase(call, "load-profile", "load profiles", validate(Channel, params.channel, "channel")),
    {
      ...ERASING,
      detail: { summary: "Erase one channel of the meter's load profiles" },
    },
  )
  .delete("/meters/:serial/demand", ({ call }) => erase(call, "demand", "demand"), {
    ...ERASING,
    detail: { summary: "Erase the meter's demand" },
  });
