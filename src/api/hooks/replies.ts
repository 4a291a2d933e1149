import { Elysia } from "elysia";
import { type Call, callOf } from "../call";
import { apiHeaders, jsonOf } from "../responses";

function linkId({ streamId, notes, services, account }: Call): number {
  if (streamId !== undefined) return streamId;
  return notes.length > 0 ? services.lastErrors.add(account, notes.join("; ")) : 0;
}

function toResponse(reply: unknown, call: Call): Response {
  const headers = Object.assign(apiHeaders("application/json", linkId(call)), call.headers);
  if (!(reply instanceof Response)) return new Response(jsonOf(reply), { headers });
  for (const [name, value] of Object.entries(headers)) {
    if (!reply.headers.has(name)) reply.headers.set(name, value);
  }
  return reply;
}

/**
 * Makes a handler's reply a Response, whose `Link` leads to the call's notes.
 *
 * Elysia does not validate a Response, and that is wanted: an exact number is no JavaScript number, and an odd serial
 * must not withhold a reading. The compiler and the tests hold replies to their `response` schemas.
 */
export const replies = new Elysia().onAfterHandle({ as: "scoped" }, async ({ request, responseValue }) => {
  // Elysia awaits a handler only if its source text looks asynchronous.
  const reply = await responseValue;
  return toResponse(reply, callOf(request));
});
