import { Elysia, ValidationError } from "elysia";
import { type ErrorCode, G13Error } from "../../core/errors";
import { describeMismatch } from "../../core/schema";
import { type Call, callOf } from "../call";
import { apiHeaders, errorForClient } from "../responses";
import type { Route } from "../route-table";

/** "meter" is a failure of a meter or its bus: 500, unless the route has a `meterFailureStatus`. */
const STATUSES: Record<ErrorCode, number | "meter"> = {
  invalid: 400,
  unauthenticated: 401,
  "password-change-required": 403,
  forbidden: 403,
  refused: 403,
  "not-found": 404,
  "wrong-method": 405,
  conflict: 409,
  "too-large": 413,
  throttled: 429,
  port: "meter",
  silent: "meter",
  garbled: "meter",
  "wrong-meter": "meter",
  "link-lost": "meter",
  malformed: "meter",
  "meter-error": "meter",
  storage: 500,
  unsupported: 501,
  overloaded: 503,
  cancelled: 503,
};

const UNAUTHORIZED_PAGE =
  "<html><head><title>401 Unauthorized</title></head>" +
  "<body><h1>401 Unauthorized</h1>Send a valid name and password by Basic authentication.</body></html>";

/** Elysia's verdict in our own words, which name the field and what it must be. */
function invalidInput({ type, value }: ValidationError, route: Route | undefined): G13Error {
  const schema = type === "body" || type === "query" || type === "params" ? route?.[type] : undefined;
  const mismatch = schema && describeMismatch(schema, value, `the ${type}`);
  return new G13Error("invalid", mismatch ?? `the request has an invalid ${type}`);
}

/** As on the G13, the two refusals that are about the login are HTML. */
function contentOf({ code, message }: G13Error): { type: string; text: string } {
  if (code === "unauthenticated") return { type: "text/html", text: UNAUTHORIZED_PAGE };
  if (code === "password-change-required") return { type: "text/html", text: message };
  return { type: "application/json", text: JSON.stringify({ status: "error", des: message }) };
}

function headersFor({ code, details }: G13Error, { request }: Call): Record<string, string> {
  const headers: Record<string, string> = {};
  // A challenge would have the browser put its own login box over the web UI's.
  const isWebUi = request.headers.get("x-requested-with") === "g13";
  if (code === "unauthenticated" && !isWebUi) headers["WWW-Authenticate"] = 'Basic realm="g13", charset="UTF-8"';
  if (details.retryAfterMs !== undefined) headers["Retry-After"] = String(Math.ceil(details.retryAfterMs / 1000));
  if (details.allowedMethods) headers.Allow = details.allowedMethods.join(", ");
  return headers;
}

/** The one place where failures become HTTP. */
export const errors = new Elysia().onError({ as: "scoped" }, ({ request, error: thrown, set }) => {
  const call = callOf(request);
  const { route } = call;
  const error = thrown instanceof ValidationError ? invalidInput(thrown, route) : errorForClient(thrown, call);
  const description = [error.message, ...call.notes].join("; ");
  const errorId = call.login ? call.services.lastErrors.add(call.account, description) : 0;
  const status = STATUSES[error.code];
  const { type, text } = contentOf(error);
  set.status = status === "meter" ? (route?.meterFailureStatus ?? 500) : status;
  set.headers = { ...apiHeaders(type, errorId), ...headersFor(error, call) };
  return text;
});
