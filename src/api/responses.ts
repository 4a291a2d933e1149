import type { ErrorCode, G13Error } from "../core/errors";

const STATUSES: Record<ErrorCode, number> = {
  invalid: 400,
  unauthenticated: 401,
  "password-change-required": 403,
  forbidden: 403,
  refused: 403,
  "not-found": 404,
  conflict: 409,
  "too-large": 413,
  throttled: 429,
  port: 500,
  silent: 500,
  garbled: 500,
  "wrong-meter": 500,
  "link-lost": 500,
  malformed: 500,
  "meter-error": 500,
  storage: 500,
  unsupported: 501,
  overloaded: 503,
  cancelled: 503,
};

const UNAUTHORIZED_PAGE =
  "<html><head><title>401 Unauthorized</title></head>" +
  "<body><h1>401 Unauthorized</h1>Send a valid name and password by Basic authentication.</body></html>";

function headersOf(type: string, errorId: number, extra: Record<string, string>): Record<string, string> {
  return {
    "Content-Type": type,
    Server: "g13",
    Link: `/lasterror/${errorId}`,
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    ...extra,
  };
}

function respond(
  status: number,
  type: string,
  body: string | ReadableStream,
  errorId: number,
  extra: Record<string, string>,
) {
  return new Response(body, { status, headers: headersOf(type, errorId, extra) });
}

/** The commonest reply's headers are checked once, and not for each request. */
const FRESH_READING = { headers: new Headers(headersOf("application/json", 0, { Age: "0" })) };

const sharedTexts = new WeakMap<object, string>();

/** For a reply that many requests will get, and that nobody changes: it is written as JSON once. */
export function cacheJson<Reply extends object>(reply: Reply): Reply {
  sharedTexts.set(reply, JSON.stringify(reply));
  return reply;
}

export function jsonOf(reply: unknown): string {
  return sharedTexts.get(reply as object) ?? JSON.stringify(reply);
}

export function okResponse(body: string | ReadableStream, errorId: number, headers: Record<string, string>): Response {
  if (errorId === 0 && headers.Age === "0" && Object.keys(headers).length === 1)
    return new Response(body, FRESH_READING);
  return respond(200, "application/json", body, errorId, headers);
}

/** The one place where failures become HTTP. */
export function errorResponse(
  { code, message, details }: G13Error,
  errorId: number,
  meterFailureStatus = 500,
): Response {
  const status = STATUSES[code] === 500 && code !== "storage" ? meterFailureStatus : STATUSES[code];
  if (code === "unauthenticated") {
    return respond(status, "text/html", UNAUTHORIZED_PAGE, errorId, {
      "WWW-Authenticate": 'Basic realm="g13", charset="UTF-8"',
    });
  }
  if (code === "password-change-required") return respond(status, "text/html", message, errorId, {});
  const headers: Record<string, string> = {};
  if (details.retryAfterMs !== undefined) headers["Retry-After"] = String(Math.ceil(details.retryAfterMs / 1000));
  if (code === "too-large") headers.Connection = "close";
  return respond(status, "application/json", JSON.stringify({ status: "error", des: message }), errorId, headers);
}
