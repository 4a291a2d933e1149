import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { toHex } from "../../core/bytes";
import { hasCode } from "../../core/errors";
import { validate } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { AttributeReading, ObjectEntry } from "../../model/meter-objects";
import { encodeData } from "../../protocol/dlms/axdr";
import { DEVICE_NAME, SERIAL_NUMBER } from "../../protocol/dlms/cosem";
import { type Data, textOf } from "../../protocol/dlms/data";
import { dataText } from "../../protocol/dlms/data-text";
import { holdsIdentity, masked, withNamesMasked } from "../../protocol/dlms/masking";
import { OBIS_PATTERN } from "../../protocol/dlms/obis";
import type { Call } from "../call";
import { Text } from "../fields";
import { jsonStream } from "../json-stream";
import { meterOf } from "../meter-calls";
import { routeOptions } from "../route-options";

const ObisCode = Type.String({ pattern: OBIS_PATTERN, expected: 'an OBIS code such as "1.0.1.8.0.255"' });
const ENTRY = { obis: Text, class: Type.Integer(), quantity: Type.Optional(Text) };
const Attributes = Type.Array(
  Type.Object({
    number: Type.Integer(),
    type: Type.Optional(Text),
    value: Type.Optional(Text),
    hex: Type.Optional(Type.String({ description: "The value in A-XDR" })),
    problem: Type.Optional(Text),
  }),
);

const shownEntry = ({ obis, classId, quantity }: ObjectEntry) => ({ obis, class: classId, quantity });

function shownAttribute(reading: AttributeReading, mask = (data: Data) => data) {
  if ("problem" in reading) return reading;
  const data = mask(reading.value);
  return { number: reading.number, type: data.type, value: dataText(data), hex: toHex(encodeData(data)) };
}

/** An object that cannot be read is reported as such, and does not end the report. */
function attributesOrProblem(meter: LiveMeter, obis: string): Promise<AttributeReading[]> {
  return meter.useObjects(async (objects) => {
    try {
      return await objects.attributes(obis);
    } catch (error) {
      if (!hasCode(error, "malformed", "unsupported", "refused", "meter-error")) throw error;
      return [{ number: 0, problem: error.message }];
    }
  });
}

async function report(call: Call): Promise<Response> {
  const meter = meterOf(call);
  const { objects, isWhole } = await meter.useObjects((each) => each.list());
  const [name = "", number = ""] = await Promise.all(
    [DEVICE_NAME, SERIAL_NUMBER].map(async ({ obis }) => {
      const [first] = await attributesOrProblem(meter, obis);
      return first && "value" in first ? textOf(first.value) : undefined;
    }),
  );
  async function* items() {
    for (const object of objects) {
      const mask = (data: Data) => (holdsIdentity(object) ? masked(data) : withNamesMasked(data, [name, number]));
      const attributes = await attributesOrProblem(meter, object.obis);
      yield { ...shownEntry(object), attributes: attributes.map((each) => shownAttribute(each, mask)) };
    }
  }
  const response = await jsonStream(call, { maker: name.slice(0, 3), whole: isWhole }, items());
  response.headers.set("Content-Disposition", 'attachment; filename="dlms-objects.json"');
  return response;
}

export const objectRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get(
    "/ext/meters/:serial/objects",
    async ({ call }) => {
      const { objects, isWhole } = await meterOf(call).useObjects((each) => each.list());
      return { whole: isWhole, objects: objects.map(shownEntry) };
    },
    {
      access: "meter-view",
      response: Type.Object({ whole: Type.Boolean(), objects: Type.Array(Type.Object(ENTRY)) }),
      detail: { summary: "The COSEM objects of a DLMS meter. `whole` is false if they had to be found by asking" },
    },
  )
  .get(
    "/ext/meters/:serial/objects/:obis",
    async ({ call }) => {
      const obis = validate(ObisCode, call.params.obis, "obis");
      const attributes = await meterOf(call).useObjects((each) => each.attributes(obis));
      return { attributes: attributes.map((each) => shownAttribute(each)) };
    },
    {
      access: "meter-view",
      response: Type.Object({ attributes: Attributes }),
      detail: { summary: "The attributes of one COSEM object, but for secrets and long lists" },
    },
  )
  .get("/ext/meters/:serial/object-report", ({ call }) => report(call), {
    access: "admin",
    response: Type.Object({
      maker: Text,
      whole: Type.Boolean(),
      items: Type.Array(Type.Object({ ...ENTRY, attributes: Attributes })),
    }),
    detail: { summary: "Every object of a DLMS meter with its values, and with identities masked, as a file" },
  });
