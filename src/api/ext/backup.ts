import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { auditEntry } from "../../access/audit";
import { requireValid } from "../../core/errors";
import { backupTooLarge, MAX_BACKUP_BYTES } from "../../system/backup/backup-file";
import { timestamp } from "../fields";
import { fileResponse } from "../responses";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedFile } from "../upload";

const Passphrase = Type.String({ minLength: 12, maxLength: 200, expected: "12 to 200 characters" });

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

export const backupRoutes = new Elysia({ tags: ["Operation"] })
  .use(routeOptions)
  .post(
    "/ext/backup",
    async ({ gateway: { backups, nameplate, clock }, body }) => {
      const stream = await backups.make(body.passphrase, body.history ?? true);
      const name = `${nameplate.serial}-${timestamp(clock.now()).slice(0, 10)}.g13backup`;
      return fileResponse(name, "application/octet-stream", stream);
    },
    {
      access: "admin",
      body: Type.Object({ passphrase: Passphrase, history: Type.Optional(Type.Boolean()) }),
      responseType: "application/octet-stream",
      detail: { summary: "Download a backup of everything, encrypted with the passphrase" },
    },
  )
  .put(
    "/ext/backup",
    async ({ gateway: { backups, clock, host }, request, user, call, query }) => {
      const entry = auditEntry({
        epochMs: clock.now(),
        user: user.name,
        client: call.client().address,
        action: "PUT /ext/backup",
      });
      const passphrase = passphraseIn(request);
      async function* upload() {
        yield* uploadedFile(call, MAX_BACKUP_BYTES, backupTooLarge);
        call.suspendIdleTimeout();
      }
      await backups.restore(upload(), passphrase, query.history ?? true, entry);
      host.restartServices();
      return SUCCESS;
    },
    {
      access: "admin",
      erases: true,
      upload: true,
      query: Type.Object({ history: Type.Optional(Type.Boolean()) }),
      response: Success,
      detail: {
        summary: "Check a backup, replace the data by it, and restart. With history=false the present history stays",
        parameters: [
          {
            name: "X-Passphrase",
            in: "header",
            required: true,
            description: "The backup's passphrase, percent-encoded",
            schema: { type: "string" },
          },
        ],
      },
    },
  );
