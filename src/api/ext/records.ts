import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { integerRange, label, oneOf } from "../../core/schema";
import { listOf, NO_CHANNEL } from "../../model/device-profile";
import { PROFILE_KEYS } from "../../model/profile-keys";
import { AmountText } from "../../model/typed-amounts";
import { assignRecords } from "../../profiles/from-records";
import { meterOf, replyFromMeter } from "../meter-calls";
import { routeOptions, SUCCESS } from "../route-options";
import { Saved } from "./devices";

const DataRecord = Type.Object({
  function: Type.String(),
  storage: Type.Integer(),
  tariff: Type.Integer(),
  subunit: Type.Integer(),
  quantity: Type.String(),
  value: Type.Union([Type.String(), Type.Null()]),
  unit: Type.String(),
  direction: Type.Optional(Type.String()),
  phase: Type.Optional(Type.String()),
  qualifiers: Type.Optional(Type.Array(Type.String())),
  invalid: Type.Optional(Type.String()),
  summerTime: Type.Optional(Type.Boolean()),
  raw: Type.String(),
  name: Type.String(),
  nth: Type.Optional(Type.Integer()),
  channel: Type.Optional(Type.String()),
});

const Assignment = Type.Object({
  channel: {
    ...oneOf([...PROFILE_KEYS.keys(), NO_CHANNEL]),
    expected: `a channel's key, such as active_import, or ${NO_CHANNEL}`,
  },
  record: label(200),
  nth: Type.Optional(integerRange(1, 1000)),
  step: Type.Optional(AmountText),
});

export const recordRoutes = new Elysia({ tags: ["Present values"] })
  .use(routeOptions)
  .get(
    "/ext/meters/:serial/records",
    ({ call }) =>
      replyFromMeter(
        call,
        "M-Bus records",
        ["records"],
        ({ records, problem }) => records && { ...records, incomplete: problem?.message },
      ),
    {
      access: "meter-view",
      response: Type.Object({
        records: Type.Array(DataRecord),
        unread: Type.Array(Type.String()),
        incomplete: Type.Optional(Type.String()),
      }),
      detail: { summary: "All records of an M-Bus readout: the way to read water, gas and heat" },
    },
  )
  .post(
    "/ext/meters/:serial/records",
    async ({ call, gateway, body }) => {
      const { id, changes } = await assignRecords(meterOf(call), body.channels, gateway);
      call.notes.push(...changes);
      return { ...SUCCESS, id };
    },
    {
      access: "admin",
      body: Type.Object({ channels: listOf(Assignment, 100) }),
      response: Saved,
      detail: { summary: "Say which record is which channel. That makes a profile for all meters of this model" },
    },
  );
