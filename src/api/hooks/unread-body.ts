import { Elysia } from "elysia";
import { MAX_BACKUP_BYTES } from "../../system/backup/backup-file";
import { MAX_IMAGE_BYTES } from "../../system/firmware/image-file";
import { callOf } from "../call";
import { FORM_BYTES } from "../upload";

/**
 * Lets a refusal reach a client that sends its whole body before it reads, as Python's urllib does. Bun discards an
 * unread body on a connection that it keeps, but one that the client asked to close would be reset under the sender.
 */
export const unreadBody = new Elysia().onError({ as: "scoped" }, async ({ request }) => {
  const willClose = /\bclose\b/i.test(request.headers.get("connection") ?? "");
  if (!willClose) return;
  const call = callOf(request);
  // A stranger is not given the time that the largest backup takes.
  const maxBytes = call.login ? MAX_BACKUP_BYTES : MAX_IMAGE_BYTES;
  await call.body.discard(maxBytes + FORM_BYTES);
});
