import type { Readable } from "node:stream";
import { Busboy } from "@fastify/busboy";
import { concat, latin1 } from "../core/bytes";
import { G13Error, messageOf } from "../core/errors";
import { refuseCompressed } from "./body";
import type { Call } from "./call";

/** Room for the form around a file. */
export const FORM_BYTES = 64 * 1024;
const MAX_BOUNDARY_LINE_LENGTH = 74;

/** The first file of a form. The boundary is taken from the body, since the manual's example names none. */
async function* fileInForm(
  first: Uint8Array,
  boundary: string,
  rest: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const parser = new Busboy({
    headers: { "content-type": `multipart/form-data; boundary="${boundary}"` },
    limits: { parts: 20, fieldSize: 1024 },
  });
  const parsed: Uint8Array[] = [];
  let files = 0;
  let isWhole = false;
  let failure: unknown;
  const fail = (error: unknown) => {
    failure ??= error;
  };
  parser.on("error", fail);
  parser.on("file", (_name: string, file: Readable) => {
    files++;
    if (files > 1) fail(new Error("it has more than one file"));
    file.on("error", fail).on("data", (chunk: Uint8Array) => parsed.push(chunk));
    file.on("end", () => {
      isWhole = true;
    });
  });
  const settled = () => new Promise(setImmediate);
  parser.write(first);
  for await (const chunk of rest) {
    parser.write(chunk);
    await settled();
    if (failure) break;
    yield* parsed.splice(0);
  }
  parser.end();
  await settled();
  if (failure || (files > 0 && !isWhole))
    throw new G13Error("invalid", `the form is unreadable: ${messageOf(failure ?? "it ends early")}`);
  yield* parsed;
}

/** The bytes of an uploaded file, as they arrive: out of a multipart form, or else the body itself. */
export async function* uploadedFile(
  { request, body }: Call,
  maxBytes: number,
  tooLarge: () => G13Error,
): AsyncGenerator<Uint8Array> {
  refuseCompressed(request);
  const chunks = body.chunks(maxBytes + FORM_BYTES, tooLarge);
  let first: Uint8Array = new Uint8Array(0);
  while (first.length < 4096) {
    const { done, value } = await chunks.next();
    if (done) break;
    first = concat([first, value]);
  }
  const type = request.headers.get("content-type") ?? "";
  const opening = new RegExp(`^\\s*--([^\\r\\n"]{1,${MAX_BOUNDARY_LINE_LENGTH}})\\r\\ncontent-`, "i").exec(
    latin1(first.subarray(0, 200)),
  )?.[1];
  const boundary = /boundary="?([^";]+)/i.exec(type)?.[1] ?? opening;
  if (boundary !== undefined) return yield* fileInForm(first, boundary, chunks);
  if (/multipart/i.test(type)) throw new G13Error("invalid", "the form is unreadable: it has no boundary");
  yield first;
  yield* chunks;
}

/** An uploaded list from a spreadsheet, whole. */
export async function uploadedList(call: Call, maxBytes: number): Promise<Uint8Array> {
  const tooLarge = () => new G13Error("too-large", `the list is larger than ${maxBytes / 2 ** 20} MiB`);
  const bytes = concat(await Array.fromAsync(uploadedFile(call, maxBytes, tooLarge)));
  if (bytes.length === 0) throw new G13Error("invalid", "the list is empty");
  // A ZIP archive, as .xlsx and .ods are, or an old .xls.
  const isWorkbook = ["PK\x03", "\xd0\xcf\x11"].includes(latin1(bytes.subarray(0, 3)));
  if (isWorkbook) throw new G13Error("invalid", "the file is a workbook or an archive; save the list as CSV");
  return bytes;
}
