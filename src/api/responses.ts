import { G13Error, messageOf, systemCode } from "../core/errors";
import type { PrintedDocument } from "../export/pdf/document";
import { pdf } from "../export/pdf/pdf";
import type { Call } from "./call";

/** The headers of every API response. `errorId` 0 means that there is nothing to tell. */
export function apiHeaders(contentType: string, errorId: number): Record<string, string> {
  return {
    "Content-Type": contentType,
    Server: "g13",
    Link: `/lasterror/${errorId}`,
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
  };
}

const jsonTexts = new WeakMap<object, string>();

/** Keeps the JSON text of a reply that will be sent again. The reply must not change afterwards. */
export function cacheJson<Reply extends object>(reply: Reply): Reply {
  jsonTexts.set(reply, JSON.stringify(reply));
  return reply;
}

export function jsonOf(reply: unknown): string {
  return jsonTexts.get(reply as object) ?? JSON.stringify(reply);
}

export function fileResponse(name: string, contentType: string, content: BodyInit): Response {
  const headers = { "Content-Type": contentType, "Content-Disposition": `attachment; filename="${name}"` };
  return new Response(content, { headers });
}

export function csvResponse(name: string, text: string): Response {
  return fileResponse(`${name}.csv`, "text/csv; charset=utf-8", text);
}

export async function pdfResponse(name: string, document: PrintedDocument): Promise<Response> {
  return fileResponse(`${name}.pdf`, "application/pdf", (await pdf(document)) as BodyInit);
}

/** What the client is told of a failure. An unexpected one goes to the log, and the client learns only that. */
export function errorForClient(error: unknown, { request, services }: Call): G13Error {
  if (error instanceof G13Error) return error;
  if (error === request.signal.reason) return new G13Error("cancelled", "the client went away");
  const path = new URL(request.url).pathname;
  services.log.error(`${request.method} ${path} failed: ${error instanceof Error ? error.stack : error}`);
  const isStorage = systemCode(error)?.startsWith("SQLITE_");
  return new G13Error(
    "storage",
    isStorage ? `the database failed: ${messageOf(error)}` : "internal error; see the log",
  );
}
