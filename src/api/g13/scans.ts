import { Type } from "@sinclair/typebox";
import { G13Error } from "../../core/errors";
import { oneOf, validate } from "../../core/schema";
import { PROTOCOLS } from "../../model/contact";
import { Serial } from "../fields";
import { route, SUCCESS, Success } from "../route";
import { ScanRequest, scanPlans, Token } from "./scan-request";

const ScanComplete = { never: 0, done: 1, cancelled: 1, running: 2 } as const;

export const SCAN_ROUTES = [
  route({
    method: "GET",
    paths: ["/meters/scanned"],
    summary: "What scans have found. scancomplete is 0 before any, 2 while scanning, 1 when done",
    access: "user",
    reply: Type.Object({
      scanresult: Type.Array(
        Type.Object({ token: Token, serial: Serial, protocol: Type.String(), address: Type.String() }),
      ),
      scancomplete: Type.Integer(),
    }),
    handle(call) {
      const { scanList, scanner, registry, users } = call.gateway;
      const isAdmin = users.isAdmin(call.user);
      const visible = scanList
        .all()
        .filter(({ serial }) => isAdmin || !registry.find(serial) || users.access(call.user, serial));
      return {
        scanresult: visible.map(({ token, serial, contact }) => ({
          token,
          serial,
          protocol: String(PROTOCOLS[contact.bus]),
          address: String(contact.address),
        })),
        scancomplete: ScanComplete[scanner.latest?.state ?? "never"],
      };
    },
  }),
  route({
    method: "POST",
    paths: ["/meters/scanned/:token", "/meters/scanned"],
    summary: "Start a scan",
    access: "admin",
    body: ScanRequest,
    reply: Success,
    handle({ gateway, body, params }) {
      const token = body.token ?? validate(Token, params.token ?? Math.floor(gateway.clock.now() / 1000), "token");
      gateway.scanner.start(token, scanPlans(body));
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths: ["/meters/scanned"],
    summary: "Forget the named meters, or with no body all",
    access: "admin",
    // No list means all, so a misspelt key must not pass for none.
    body: Type.Object(
      { deletescanned: Type.Optional(Type.Array(Type.Object({ serial: Serial }))) },
      { additionalProperties: true },
    ),
    reply: Type.Object({ deletescanned: Type.Array(Type.Object({ serial: Serial, status: Type.Integer() })) }),
    handle({ gateway: { scanList }, body }) {
      if (!body.deletescanned && Object.keys(body).length > 0)
        throw new G13Error("invalid", "deletescanned is missing");
      const serials = (body.deletescanned ?? scanList.all()).map(({ serial }) => serial);
      const wereListed = scanList.remove(serials);
      return { deletescanned: serials.map((serial, index) => ({ serial, status: wereListed[index] ? 1 : -1 })) };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/scan"],
    summary: "Progress and problems of the latest scan",
    access: "admin",
    reply: Type.Object({
      token: Token,
      state: oneOf(["running", "done", "cancelled"]),
      buses: Type.Array(
        Type.Object({
          bus: Type.String(),
          progress: Type.Number(),
          found: Type.Array(Serial),
          problems: Type.Array(Type.String()),
        }),
      ),
    }),
    handle({ gateway: { scanner } }) {
      if (!scanner.latest) throw new G13Error("not-found", "no scan has run since the gateway started");
      const buses = scanner.latest.buses.map((bus) => ({ ...bus, progress: Math.floor(bus.progress * 100) / 100 }));
      return { ...scanner.latest, buses };
    },
  }),
  route({
    method: "DELETE",
    paths: ["/ext/scan"],
    summary: "Cancel the running scan",
    access: "admin",
    reply: Success,
    async handle({ gateway }) {
      await gateway.scanner.cancel();
      return SUCCESS;
    },
  }),
];
