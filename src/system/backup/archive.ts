// A backup is an age file (age-encryption.org) under a passphrase. Inside is gzip of: one line of JSON that lists the
// files with their sizes, and then the files.
import { mkdir, open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Static, Type } from "@sinclair/typebox";
import { concat, latin1 } from "../../core/bytes";
import { G13Error, messageOf, requireValid } from "../../core/errors";
import { validate } from "../../core/schema";

/** scrypt with 32 MiB, which a small board can spare. */
const WORK_FACTOR = 15;
const MAX_INDEX_LENGTH = 16 * 1024;

const Index = Type.Object({
  format: Type.Literal(1, { expected: "1: this backup is from a newer g13" }),
  files: Type.Array(Type.Object({ name: Type.String(), size: Type.Integer({ minimum: 0 }) })),
});
export type Index = Static<typeof Index>;

async function* joined(files: ReadonlyMap<string, Blob>): AsyncGenerator<Uint8Array> {
  const index: Index = { format: 1, files: [...files].map(([name, { size }]) => ({ name, size })) };
  yield Buffer.from(`${JSON.stringify(index)}\n`);
  for (const file of files.values()) yield* file.stream();
}

/** It pulls only as fast as it is read. */
function streamOf(chunks: AsyncIterator<Uint8Array>): ReadableStream<Uint8Array<ArrayBuffer>> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value as Uint8Array<ArrayBuffer>);
    },
  });
}

export async function encryptArchive(
  files: ReadonlyMap<string, Blob>,
  passphrase: string,
): Promise<AsyncIterable<Uint8Array>> {
  const encrypter = new (await import("age-encryption")).Encrypter();
  encrypter.setPassphrase(passphrase.normalize());
  encrypter.setScryptWorkFactor(WORK_FACTOR);
  return encrypter.encrypt(streamOf(joined(files)).pipeThrough(new CompressionStream("gzip")));
}

async function* plainChunks(file: Blob, passphrase: string): AsyncGenerator<Uint8Array> {
  const [, workFactor] =
    /^age-encryption\.org\/v1\n-> scrypt \S+ (\d+)\n/.exec(latin1(await file.slice(0, 100).bytes())) ?? [];
  requireValid(Number(workFactor) <= WORK_FACTOR, "the file is not a g13 backup");
  const decrypter = new (await import("age-encryption")).Decrypter();
  decrypter.addPassphrase(passphrase.normalize());
  const plain = await decrypter.decrypt(file.stream()).catch(() => {
    throw new G13Error("invalid", "passphrase is wrong, or the backup is damaged at its beginning");
  });
  try {
    yield* (plain as ReadableStream<Uint8Array<ArrayBuffer>>).pipeThrough(new DecompressionStream("gzip"));
  } catch (error) {
    throw new G13Error("invalid", `the backup is damaged or cut short (${messageOf(error)})`);
  }
}

/** `accept` sees the list before anything is written, and throws to refuse it. */
export async function decryptArchive(
  file: Blob,
  passphrase: string,
  folder: string,
  accept: (index: Index) => void,
): Promise<void> {
  const chunks = plainChunks(file, passphrase);
  let held: Uint8Array = new Uint8Array(0);
  const more = async () => {
    const { done, value } = await chunks.next();
    requireValid(!done, "the backup is cut short");
    held = held.length > 0 ? concat([held, value]) : value;
  };
  while (!held.includes(10) && held.length < MAX_INDEX_LENGTH) await more();
  const line = latin1(held.subarray(0, Math.max(0, held.indexOf(10))));
  requireValid(line.startsWith('{"format":'), "the file is not a g13 backup");
  const index = validate(Index, await new Response(line).json().catch(() => ({})), "the backup's list");
  accept(index);
  held = held.subarray(line.length + 1);
  for (const { name, size } of index.files) {
    await mkdir(dirname(join(folder, name)), { recursive: true, mode: 0o700 });
    await using out = await open(join(folder, name), "w", 0o600);
    for (let left = size; left > 0; ) {
      if (held.length === 0) await more();
      const piece = held.subarray(0, left);
      await out.appendFile(piece);
      [held, left] = [held.subarray(piece.length), left - piece.length];
    }
    await out.sync();
  }
  // Only its end shows that the whole is as it was made.
  requireValid(held.length === 0 && (await chunks.next()).done, "the backup is longer than its list says");
}
