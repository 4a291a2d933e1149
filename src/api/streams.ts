import type { Call } from "./call";
import { errorForClient } from "./responses";

/** Tells that a streamed reply is over, and why if it broke off. */
export type EndStream = (error?: unknown) => void;

/**
 * Makes a response that goes on after its handler has returned. The request stays open until the body calls `end` or
 * the client leaves, and the response's `Link` tells afterwards why it broke off.
 */
export function streamResponse(
  call: Call,
  contentType: string,
  makeBody: (end: EndStream) => ReadableStream,
): Response {
  const { request, account, notes } = call;
  const { lastErrors, openRequests } = call.services;
  const headers = { "Content-Type": contentType };
  // Elysia would read the whole stream to find its length.
  if (request.method === "HEAD") return new Response(null, { headers });

  const id = lastErrors.add(account, notes.join("; ") || "No error.");
  call.streamId = id;
  const end: EndStream = (error) => {
    openRequests.remove(call);
    if (error) lastErrors.replace(account, id, errorForClient(error, call).message);
    else if (notes.length > 0) lastErrors.replace(account, id, notes.join("; "));
  };
  if (request.signal.aborted) end();
  else request.signal.addEventListener("abort", () => end());
  return new Response(makeBody(end), { headers });
}
