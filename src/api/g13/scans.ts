import type { Static } from "@sinclair/typebox";
import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { validate } from "../../core/schema";
import { Serial } from "../fields";
import type { RouteContext } from "../route-options";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { ScanRequest, scanPlans, Token } from "./scan-request";

const ScanComplete = { never: 0, done: 1, cancelled: 1, running: 2 } as const;

function startScan({ call, gateway, body }: RouteContext<Static<typeof ScanRequest>>) {
  const token = body.token ?? validate(Token, call.params.token ?? Math.floor(gateway.clock.now() / 1000), "token");
  gateway.scanner.start(token, scanPlans(body, gateway.ports));
  return SUCCESS;
}

const START_SCAN = {
  access: "admin",
  body: ScanRequest,
  response: Success,
  detail: { summary: "Start a scan" },
} as const;

export const scanRoutes = new Elysia({ tags: ["Scans and registry"] })
  .use(routeOptions)
  .get(
    "/meters/scanned",
    ({ gateway, user }) => {
      const { scanList, scanner, registry, users, ports } = gateway;
      const isAdmin = users.isAdmin(user);
      const isTenant = users.isTenant(user);
      const visible = scanList
        .all()
        .filter(({ serial }) => isAdmin || (registry.find(serial) ? users.access(user, serial) : !isTenant));
      return {
        scanresult: visible.map(({ token, serial, driverId, meterAddress }) => ({
          token,
          serial,
          protocol: String(ports.driver(driverId).protocolNumber),
          address: String(meterAddress.address),
        })),
        scancomplete: ScanComplete[scanner.latest?.state ?? "never"],
      };
    },
    {
      access: "user",
      response: Type.Object({
        scanresult: Type.Array(
          Type.Object({ token: Token, serial: Serial, protocol: Type.String(), address: Type.String() }),
        ),
        scancomplete: Type.Integer(),
      }),
      detail: { summary: "What scans have found. scancomplete is 0 before any, 2 while scanning, 1 when done" },
    },
  )
  .post("/meters/scanned/:token", startScan, START_SCAN)
  .post("/meters/scanned", startScan, START_SCAN)
  .delete(
    "/meters/scanned",
    ({ gateway: { scanList }, body }) => {
      const serials = (body.deletescanned ?? scanList.all()).map(({ serial }) => serial);
      const wereListed = scanList.remove(serials);
      return { deletescanned: serials.map((serial, index) => ({ serial, status: wereListed[index] ? 1 : -1 })) };
    },
    {
      access: "admin",
      erases: true,
      body: Type.Object(
        {
          deletescanned: Type.Optional(
            Type.Array(Type.Object({ serial: Serial }, { ignoredKeys: ["token", "protocol", "address"] })),
          ),
        },
        { erasesWhenBare: true },
      ),
      response: Type.Object({ deletescanned: Type.Array(Type.Object({ serial: Serial, status: Type.Integer() })) }),
      detail: { summary: "Forget the named meters, or with no body all" },
    },
  );
