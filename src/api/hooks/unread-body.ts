import { Elysia } from "elysia";
import { callOf } from "../call";
import { MAX_UPLOAD_BYTES } from "../upload";

/**
 * Lets a refusal reach a client that sends its whole body before it reads, as Python's urllib does. Bun discards an
 * unread body on a connection that it keeps, but one that the client asked to close would be reset under the sender.
 */
export const unreadBody = new Elysia().onError({ as: "scoped" }, async ({ request }) => {
  const willClose = /\bclose\b/i.test(request.headers.get("connection") ?? "");
  if (willClose) await callOf(request).body.discard(MAX_UPLOAD_BYTES);
});
