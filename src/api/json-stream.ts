/** A reply whose last key holds a list that is sent while it is still being read. */
export class Streamed {
  constructor(
    readonly head: object,
    readonly key: string,
    readonly items: AsyncIterable<unknown>,
  ) {}
}

const CHUNK_LENGTH = 16 * 1024;
const CHUNK_MS = 50;

/** Items are read only as fast as the client takes them. After a failure the JSON stays unclosed, as on the G13. */
export function jsonStream(
  { head, key, items }: Streamed,
  ended: (error?: unknown) => void,
): ReadableStream<Uint8Array> {
  const iterator = items[Symbol.asyncIterator]();
  const encoder = new TextEncoder();
  let separator = "";
  let isCancelled = false;
  return new ReadableStream({
    start: (controller) => controller.enqueue(encoder.encode(JSON.stringify({ ...head, [key]: [] }).slice(0, -2))),
    async pull(controller) {
      let text = "";
      let isOver = false;
      try {
        for (
          const until = performance.now() + CHUNK_MS;
          !isOver && text.length < CHUNK_LENGTH && performance.now() < until;
        ) {
          const { done, value } = await iterator.next();
          isOver = done === true;
          text += isOver ? "]}" : separator + JSON.stringify(value);
          separator = ",";
        }
        if (isOver) ended();
      } catch (error) {
        isOver = true;
        ended(error);
      }
      if (isCancelled) return;
      if (text !== "") controller.enqueue(encoder.encode(text));
      if (isOver) controller.close();
    },
    async cancel() {
      isCancelled = true;
      ended();
      await iterator.return?.();
    },
  });
}
