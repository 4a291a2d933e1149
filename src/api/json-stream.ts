import type { Call } from "./call";
import { type EndStream, streamResponse } from "./streams";

const CHUNK_LENGTH = 16 * 1024;
const CHUNK_MS = 50;
const CLOSING = "]}";

function jsonBody(
  call: Call,
  opening: string,
  iterator: AsyncIterator<unknown>,
  end: EndStream,
): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  let isCancelled = false;
  return new ReadableStream({
    start: (controller) => controller.enqueue(encoder.encode(opening)),
    async pull(controller) {
      const deadline = performance.now() + CHUNK_MS;
      let text = "";
      let isOver = false;
      try {
        while (!isOver && text.length < CHUNK_LENGTH && performance.now() < deadline) {
          const { done, value } = await iterator.next();
          call.requireUserStillExists();
          isOver = done === true;
          text += isOver ? CLOSING : `,${JSON.stringify(value)}`;
        }
        if (isOver) end();
      } catch (error) {
        isOver = true;
        end(error);
        await iterator.return?.();
      }
      if (isCancelled) return;
      if (text !== "") controller.enqueue(encoder.encode(text));
      if (isOver) controller.close();
    },
    async cancel() {
      isCancelled = true;
      end();
      await iterator.return?.();
    },
  });
}

/**
 * A reply of `head`'s keys and then `items`, which are read only as fast as the client takes them. A failure before the
 * first item is an error like any other. After a later one the JSON stays unclosed, as on the G13.
 */
export async function jsonStream(call: Call, head: object, items: AsyncIterable<unknown>): Promise<Response> {
  const iterator = items[Symbol.asyncIterator]();
  const first = await iterator.next();
  const opening = JSON.stringify({ ...head, items: first.done ? [] : [first.value] }).slice(0, -CLOSING.length);
  return streamResponse(call, "application/json", (end) => jsonBody(call, opening, iterator, end));
}
