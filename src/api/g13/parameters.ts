import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { ASSOCIATION_POSITIONS, PARAMETER_NAMES, STORABLE } from "../../model/catalogue/parameters";
import { Serial } from "../fields";
import { detailOf, meterOf } from "../meter-calls";
import { routeOptions } from "../route-options";

const Indexes = Type.Array(Type.Integer());
const ASSOCIATION_LENGTH = 256;

export const parameterRoutes = new Elysia({ tags: ["Parameters"] })
  .use(routeOptions)
  .get("/parametermapping", () => ({ map: PARAMETER_NAMES }), {
    access: "user",
    response: Type.Object({ map: Type.Record(Type.String(), Type.String()) }),
    detail: { summary: "The name of each parameter index" },
  })
  .get("/storablequantities", () => STORABLE, {
    access: "user",
    response: Type.Object({ pv: Indexes, lp: Indexes, dm: Indexes, ac: Indexes }),
    detail: { summary: "The parameter indexes that previous values, load profiles, demand and alarms can follow" },
  })
  .get(
    "/meters/:serial/associationobjects",
    async ({ call, gateway, user }) => {
      const support = await detailOf(call, "support");
      const has = (position: number) =>
        (["read", "reset", "write"] as const).some((kind) => {
          const capability = ASSOCIATION_POSITIONS[kind].get(position);
          return capability !== undefined && support[kind].has(capability);
        });
      const { serial } = meterOf(call);
      return {
        associationobjects: Array.from({ length: ASSOCIATION_LENGTH }, (_, index) => (has(index + 1) ? 1 : 0)),
        role: gateway.users.access(user, serial) ?? "No Access",
        serial,
      };
    },
    {
      access: "meter-view",
      response: Type.Object({ associationobjects: Type.Array(oneOf([0, 1])), role: Type.String(), serial: Serial }),
      detail: {
        summary: "What the meter can read (1-200), reset (201-220) and configure (221-256). Index N is position N-1",
      },
    },
  );
