import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import type { User } from "../access/users";
import type { Exports } from "../export/exports";
import type { Gateway } from "../gateway";
import type { AccessRule } from "./access-rules";
import { type Call, callOf } from "./call";

/** What our options say of a route. The macros keep it in the route's `detail`, where `route-table` finds it. */
export interface RouteFacts {
  access?: AccessRule;
  audit?: boolean;
  erases?: boolean;
  upload?: boolean;
  meterFailureStatus?: 502;
  responseType?: string;
}

/** What the `access` option adds to a handler's context. */
type Admitted = { call: Call; gateway: Gateway; exports: Exports; user: User };

/** The context of a handler that is written apart from its route, as one that serves several spellings of a path is. */
export type RouteContext<Body = unknown> = Admitted & { body: Body };

function detailWith(facts: RouteFacts): object {
  return { "x-g13": facts };
}

/** The options that our routes have beside Elysia's own. The plugins in `hooks` act on them. */
export const routeOptions = new Elysia({ name: "route-options" }).macro({
  /** Who may call the route. Without it nobody may. */
  access: (access: AccessRule) => ({
    detail: detailWith({ access }),
    resolve({ request }): Admitted {
      const call = callOf(request);
      return { call, gateway: call.gateway, exports: call.services.exports, user: call.user };
    },
  }),
  /** False for a route that changes nothing although it is no GET. */
  audit: (audit: boolean) => ({ detail: detailWith({ audit }) }),
  /** The request erases or replaces what it does not name, so any unknown key is refused. A DELETE without a `body` always does. */
  erases: (erases: boolean) => ({ detail: detailWith({ erases }) }),
  /** The body is a file, which the handler reads with `uploadedFile`. */
  upload: (upload: boolean) => ({ detail: detailWith({ upload }) }),
  /** For the routes where the manual answers a meter's failure with 502 and not 500. */
  meterFailureStatus: (meterFailureStatus: 502) => ({ detail: detailWith({ meterFailureStatus }) }),
  /** The media type of a reply that is not JSON, for the API reference. */
  responseType: (responseType: string) => ({ detail: detailWith({ responseType }) }),
});

export const Success = Type.Object({ status: Type.Literal("success") });
export const SUCCESS = { status: "success" } as const;
