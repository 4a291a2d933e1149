import { Type } from "@sinclair/typebox";
import { auditEntry } from "../../access/audit";
import { requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import { sleep } from "../../core/timers";
import { BUSES } from "../../model/buses";
import type { Traffic } from "../../ports/analyser";
import { isStillValid } from "../credentials";
import { EventStream } from "../event-stream";
import { timestamp } from "../fields";
import { Raw, route, SUCCESS, Success } from "../route";
import { uploadedFile } from "../upload";

const Text = Type.String();
const Optional = Type.Optional(Text);
const Figure = Type.Optional(Type.Number());
const Passphrase = Type.String({ minLength: 12, maxLength: 200, expected: "12 to 200 characters" });
const AUDIT_PAGE = 100;

const rounded = (value: number | undefined, decimals = 0) =>
  value === undefined ? undefined : Number(value.toFixed(decimals));

/** A header holds only ASCII for certain, so the passphrase may be percent-encoded. */
function passphraseIn(request: Request): string {
  const text = request.headers.get("x-passphrase");
  requireValid(text, "passphrase is missing: send it in the X-Passphrase header, percent-encoded");
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export const OPERATION_ROUTES = [
  route({
    method: "GET",
    paths: ["/ext/polling"],
    summary: "Each bus's load, and the schedule of the user's meters. A meter's poll_interval sets it",
    access: "user",
    reply: Type.Object({
      buses: Type.Array(Type.Object({ bus: Text, load: Type.Number(), behind: Type.Boolean() })),
      meters: Type.Array(
        Type.Object({
          serial: Text,
          interval: Type.Integer(),
          took_ms: Figure,
          last_success: Optional,
          error: Optional,
        }),
      ),
    }),
    handle({ gateway, user }) {
      const { poller, buses } = gateway;
      return {
        buses: [...buses.keys()].map((bus) => ({
          bus,
          load: rounded(poller.health(bus).load, 3) ?? 0,
          behind: poller.health(bus).isBehind,
        })),
        meters: gateway.metersOf(user.name).map((meter) => {
          const { tookMs, lastSuccessEpochMs, error } = poller.stateOf(meter) ?? {};
          const last_success = lastSuccessEpochMs === undefined ? undefined : timestamp(lastSuccessEpochMs);
          return {
            serial: meter.serial,
            interval: poller.intervalMs(meter) / 1000,
            took_ms: rounded(tookMs),
            last_success,
            error,
          };
        }),
      };
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/analyser"],
    summary: "Success rate and median latency of each meter's last 100 requests, with hints",
    access: "admin",
    reply: Type.Object({
      buses: Type.Array(Type.Object({ bus: Text, open: Type.Boolean(), scan_hints: Type.Array(Text) })),
      meters: Type.Array(
        Type.Object({
          serial: Text,
          bus: Text,
          requests: Type.Integer(),
          success_rate: Figure,
          latency_ms: Figure,
          hints: Type.Array(Text),
        }),
      ),
    }),
    handle: ({ gateway, gateway: { analyser, buses }, user }) => ({
      buses: [...buses.values()].map(({ name, connection }) => ({
        bus: name,
        open: connection.isOpen,
        scan_hints: analyser.ofScan(name).hints(),
      })),
      meters: gateway.metersOf(user.name).map(({ serial, registration }) => {
        const link = analyser.ofMeter(serial);
        const figures = {
          requests: link.counts.requests,
          success_rate: rounded(link.successRate, 2),
          latency_ms: rounded(link.latencyMs),
        };
        return { serial, bus: registration.contact.bus, ...figures, hints: link.hints() };
      }),
    }),
  }),
  route({
    method: "GET",
    paths: ["/ext/analyser/frames"],
    summary: "Server-sent events: each request on one bus with its answer, decoded. Passwords are masked",
    access: "admin",
    query: Type.Object({ bus: oneOf(BUSES) }),
    replyType: "text/event-stream",
    reply: Type.Object({
      exchange: Type.Object({
        ...{ time: Text, serial: Optional, outcome: oneOf(["answer", "silent", "garbled"]), latency_ms: Figure },
        frames: Type.Array(Type.Object({ direction: oneOf(["sent", "received"]), text: Text, hex: Text })),
      }),
      ping: Type.Object({}),
    }),
    async handle(call) {
      const { analyser, users, clock, timers } = call.gateway;
      return new EventStream(async (send, signal) => {
        const watcher = ({ bus, serial, outcome, delayMs, frames }: Traffic) => {
          if (bus !== call.query.bus || (serial !== undefined && !users.access(call.user, serial))) return;
          send("exchange", { time: timestamp(clock.now()), serial, outcome, latency_ms: rounded(delayMs), frames });
        };
        analyser.watchers.add(watcher);
        try {
          for (; !signal.aborted && isStillValid(call) && users.isAdmin(call.user); await sleep(timers, 2000))
            send("ping", {});
        } finally {
          analyser.watchers.delete(watcher);
        }
      });
    },
  }),
  route({
    method: "GET",
    paths: ["/ext/audit"],
    summary: `Who changed what: the ${AUDIT_PAGE} newest entries, or those before an id`,
    access: "admin",
    query: Type.Object({ before: Type.Optional(integerRange(1, Number.MAX_SAFE_INTEGER)) }),
    reply: Type.Object({
      entries: Type.Array(
        Type.Object({
          id: Type.Integer(),
          time: Text,
          user: Text,
          client: Text,
          action: Text,
          detail: Text,
          error: Optional,
        }),
      ),
      has_more: Type.Boolean(),
    }),
    handle({ gateway, query }) {
      const found = gateway.audit.table.newestBefore(query.before ?? Number.MAX_SAFE_INTEGER, AUDIT_PAGE + 1);
      const entries = found
        .slice(0, AUDIT_PAGE)
        .map(({ epochMs, error, ...entry }) => ({ ...entry, time: timestamp(epochMs), error: error ?? undefined }));
      return { entries, has_more: found.length > AUDIT_PAGE };
    },
  }),
  route({
    method: "POST",
    paths: ["/ext/backup"],
    summary: "Download a backup of everything, encrypted with the passphrase",
    access: "admin",
    body: Type.Object({ passphrase: Passphrase, history: Type.Optional(Type.Boolean()) }),
    replyType: "application/octet-stream",
    reply: Type.Unknown(),
    async handle({ gateway: { backups, nameplate, clock }, body }) {
      const stream = await backups.make(body.passphrase, body.history ?? true);
      const name = `${nameplate.serial}-${timestamp(clock.now()).slice(0, 10)}.g13backup`;
      return new Raw(stream, {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": `attachment; filename="${name}"`,
      });
    },
  }),
  route({
    method: "PUT",
    paths: ["/ext/backup"],
    summary: "Check a backup, replace all data by it, and restart. Its passphrase goes in the X-Passphrase header",
    access: "admin",
    takesFile: true,
    reply: Success,
    async handle({ gateway: { backups, clock, host }, request, user, client, keepWaiting }) {
      const entry = auditEntry({
        epochMs: clock.now(),
        user: user.name,
        client: client().address,
        action: "PUT /ext/backup",
      });
      const passphrase = passphraseIn(request);
      async function* upload() {
        yield* uploadedFile(request);
        keepWaiting();
      }
      await backups.restore(upload(), passphrase, entry);
      host.restartServices();
      return SUCCESS;
    },
  }),
];
