// A backup is an age file (age-encryption.org) under a passphrase. Inside is gzip of: one line of JSON that lists the
// files with their sizes, and then the files.
import { mkdir, open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Static, Type } from "@sinclair/typebox";
import { concat, latin1 } from "../../core/bytes";
import { G13Error, messageOf, requireValid } from "../../core/errors";
import { validate } from "../../core/schema";

/** The base-2 logarithm of scrypt's cost. It takes 32 MiB, which a small board can spare. */
const SCRYPT_WORK_FACTOR = 15;
const MAX_FILES = 4000;
/** The longest list that is read. It has room for `MAX_FILES` names of 200 characters. */
const MAX_INDEX_LENGTH = 1024 * 1024;
const TOO_MANY_FILES = `a backup may hold ${MAX_FILES} files at most`;
const INDEX_START = '{"format":';
const NEWLINE = 0x0a;

const Index = Type.Object({
  format: Type.Literal(1, { expected: "1: this backup is from a newer g13" }),
  files: Type.Array(Type.Object({ name: Type.String(), size: Type.Integer({ minimum: 0 }) })),
});
export type Index = Static<typeof Index>;

async function* archiveChunks(files: ReadonlyMap<string, Blob>): AsyncGenerator<Uint8Array> {
  const index: Index = { format: 1, files: [...files].map(([name, { size }]) => ({ name, size })) };
  yield Buffer.from(`${JSON.stringify(index)}\n`);
  for (const file of files.values()) yield* file.stream();
}

/** A stream that pulls chunks only as fast as it is read. */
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
  if (files.size > MAX_FILES) throw new G13Error("too-large", `${TOO_MANY_FILES}, and there are ${files.size}`);
  const { Encrypter } = await import("age-encryption");
  const encrypter = new Encrypter();
  encrypter.setPassphrase(passphrase.normalize());
  encrypter.setScryptWorkFactor(SCRYPT_WORK_FACTOR);
  return encrypter.encrypt(streamOf(archiveChunks(files)).pipeThrough(new CompressionStream("gzip")));
}

async function* decryptedChunks(file: Blob, passphrase: string): AsyncGenerator<Uint8Array> {
  const header = latin1(await file.slice(0, 100).bytes());
  const workFactor = /^age-encryption\.org\/v1\n-> scrypt \S+ (\d+)\n/.exec(header)?.[1];
  requireValid(Number(workFactor) <= SCRYPT_WORK_FACTOR, "the file is not a g13 backup");
  const { Decrypter } = await import("age-encryption");
  const decrypter = new Decrypter();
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

/** The folders that the files lie in, at any depth, as paths within the backup. */
function foldersOf({ files }: Index): Set<string> {
  const folders = new Set<string>();
  for (const { name } of files) {
    const parts = name.split("/");
    for (let depth = 1; depth < parts.length; depth++) folders.add(parts.slice(0, depth).join("/"));
  }
  return folders;
}

/** Refuses a list in which one file would take the place of another, or of a folder. */
function requireDistinctNames(index: Index): void {
  const taken = foldersOf(index);
  for (const { name } of index.files) {
    requireValid(!taken.has(name), `the backup's list has ${name} twice`);
    taken.add(name);
  }
}

/**
 * Unpacks a backup into `folder`. `checkIndex` sees the list of files before any is written, and throws to refuse it.
 */
export async function decryptArchive(
  file: Blob,
  passphrase: string,
  folder: string,
  checkIndex: (index: Index) => void,
): Promise<void> {
  const chunks = decryptedChunks(file, passphrase);
  let buffered: Uint8Array = new Uint8Array(0);
  const readMore = async () => {
    const { done, value } = await chunks.next();
    requireValid(!done, "the backup is cut short");
    buffered = buffered.length > 0 ? concat([buffered, value]) : value;
  };
  while (!buffered.includes(NEWLINE) && buffered.length < MAX_INDEX_LENGTH) await readMore();
  requireValid(latin1(buffered.subarray(0, INDEX_START.length)) === INDEX_START, "the file is not a g13 backup");
  requireValid(buffered.includes(NEWLINE), `the backup's list is too long: ${TOO_MANY_FILES}`);
  const line = latin1(buffered.subarray(0, buffered.indexOf(NEWLINE)));
  const json = await new Response(line).json().catch(() => ({}));
  const index = validate(Index, json, "the backup's list");
  requireValid(index.files.length <= MAX_FILES, TOO_MANY_FILES);
  checkIndex(index);
  requireDistinctNames(index);
  buffered = buffered.subarray(line.length + 1);
  for (const { name, size } of index.files) {
    await mkdir(dirname(join(folder, name)), { recursive: true, mode: 0o700 });
    await using output = await open(join(folder, name), "w", 0o600);
    for (let left = size; left > 0; ) {
      if (buffered.length === 0) await readMore();
      const piece = buffered.subarray(0, left);
      await output.appendFile(piece);
      buffered = buffered.subarray(piece.length);
      left -= piece.length;
    }
    await output.sync();
  }
  // A file outlasts a power cut only if its folder's entry for it does.
  for (const name of foldersOf(index)) {
    await using directory = await open(join(folder, name), "r");
    await directory.sync();
  }
  const tooLong = "the backup is longer than its list says";
  requireValid(buffered.length === 0, tooLong);
  // Read to the end of the stream: only there does age verify that nothing was cut off or added.
  const { done } = await chunks.next();
  requireValid(done, tooLong);
}
