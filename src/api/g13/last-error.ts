import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../core/errors";
import { routeOptions } from "../route-options";

export const lastErrorRoutes = new Elysia({ tags: ["Gateway"] }).use(routeOptions).get(
  "/lasterror/:id",
  ({ call, params }) => {
    const { lastErrors } = call.services;
    const des = params.id === "0" ? "No error." : lastErrors.describe(call.account, Number(params.id));
    if (des === undefined) throw new G13Error("not-found", `no error ${params.id} is kept for this user`);
    return { des };
  },
  {
    access: "user",
    response: Type.Object({ des: Type.String() }),
    detail: { summary: "What the Link header of an earlier response points to" },
  },
);
