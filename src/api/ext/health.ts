import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import type { Gateway } from "../../gateway";
import type { LiveMeter } from "../../meters/live-meter";
import { type KeptSymptom, OUTAGE_CAUSES, SYMPTOM_KINDS } from "../../model/health";
import { storedInDisplayUnit } from "../../model/units";
import { usedKey } from "../../site/flows";
import { OptionalText, Text, zonedTimestamp } from "../fields";
import { meterOf } from "../meter-calls";
import { routeOptions, SUCCESS, Success } from "../route-options";

const Health = Type.Object({
  serial: Text,
  alias: Text,
  port: Text,
  outage: Type.Optional(
    Type.Object({ cause: oneOf(OUTAGE_CAUSES), headline: Text, advice: Text, detail: Text, since: OptionalText }),
  ),
  symptoms: Type.Array(
    Type.Object({
      key: Text,
      kind: oneOf(SYMPTOM_KINDS),
      headline: Text,
      advice: Text,
      since: Text,
      accepted_by: OptionalText,
    }),
  ),
});
const LastReading = Type.Object({ value: Text, unit: Text, time: Text });
const OwnHealth = Type.Object({ ...Health.properties, last_reading: Type.Optional(LastReading) });

const timeText = (time: number) => zonedTimestamp(1000 * time);

function healthOf({ meterHealth }: Gateway, meter: LiveMeter, symptoms: readonly KeptSymptom[]): Static<typeof Health> {
  const { serial, alias, portId } = meter.registration;
  const outage = meterHealth.outage(meter);
  return {
    serial,
    alias,
    port: portId,
    outage: outage && { ...outage, since: outage.since === undefined ? undefined : timeText(outage.since) },
    symptoms: symptoms.map(({ key, kind, headline, advice, since, acceptedBy }) => ({
      key,
      kind,
      headline,
      advice,
      since: timeText(since),
      accepted_by: acceptedBy,
    })),
  };
}

function lastReadingOf(
  { site, recorder }: Gateway,
  { serial, medium }: LiveMeter,
): Static<typeof LastReading> | undefined {
  const registers = recorder.ifReadable(() => site.replacement.storedRegisters(serial)) ?? [];
  const key = usedKey(
    registers.map((each) => each.key),
    medium,
  );
  const main = registers.findLast((each) => each.key === key) ?? registers[0];
  if (!main) return undefined;
  const { text, unit } = storedInDisplayUnit(main);
  return { value: text, unit, time: timeText(main.time) };
}

function ownHealth(gateway: Gateway, meter: LiveMeter): Static<typeof OwnHealth> {
  const { symptoms } = gateway.meterHealth;
  const health = healthOf(gateway, meter, [...symptoms.open(meter.serial), ...symptoms.accepted(meter.serial)]);
  return { ...health, last_reading: health.outage && lastReadingOf(gateway, meter) };
}

export const healthRoutes = new Elysia({ tags: ["Health and alerts"] })
  .use(routeOptions)
  .get(
    "/ext/health",
    ({ gateway, user }) => {
      const all = gateway
        .metersOf(user.name)
        .map((meter) => healthOf(gateway, meter, gateway.meterHealth.symptoms.open(meter.serial)));
      return { meters: all.filter(({ outage, symptoms }) => outage || symptoms.length > 0) };
    },
    {
      access: "user",
      response: Type.Object({ meters: Type.Array(Health) }),
      detail: {
        summary: "Those of the user's meters that need attention: why each is offline, or what is wrong with it",
      },
    },
  )
  .get("/ext/meters/:serial/health", ({ call, gateway }) => ownHealth(gateway, meterOf(call)), {
    access: "meter-view",
    response: OwnHealth,
    detail: { summary: "One meter's outage with its last reading, and its symptoms, also the accepted ones" },
  })
  .post(
    "/ext/meters/:serial/health",
    async ({ call, gateway }) => {
      const meter = meterOf(call);
      await gateway.meterHealth.examine(meter);
      return ownHealth(gateway, meter);
    },
    { access: "meter-view", audit: false, response: OwnHealth, detail: { summary: "Read the meter and judge it now" } },
  )
  .post(
    "/ext/meters/:serial/symptoms",
    ({ call, gateway, body, user }) => {
      gateway.meterHealth.symptoms.accept(meterOf(call).serial, body.symptom, body.accepted ? user.name : undefined);
      return SUCCESS;
    },
    {
      access: "meter-configure",
      body: Type.Object({ symptom: Type.String({ maxLength: 1000 }), accepted: Type.Boolean() }),
      response: Success,
      detail: { summary: "Accept the symptom with this key as normal for the meter, or take that back" },
    },
  );
