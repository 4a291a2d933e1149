import type { Call } from "./call";
import { type EndStream, streamResponse } from "./streams";

export type Send = (event: string, data: unknown) => void;
/** Sends events for as long as it runs. The signal says when the client has gone. */
type Producer = (send: Send, signal: AbortSignal) => Promise<unknown>;

/** A client that is this many events behind is not watching, and must not go on costing bus time. */
const MAX_UNREAD = 500;

function eventBody(call: Call, produce: Producer, end: EndStream): ReadableStream<Uint8Array> {
  const over = new AbortController();
  const signal = AbortSignal.any([call.request.signal, over.signal]);
  const encoder = new TextEncoder();
  let isCancelled = false;
  return new ReadableStream({
    start(controller) {
      const send: Send = (event, data) => {
        const isFarBehind = (controller.desiredSize ?? 0) < -MAX_UNREAD;
        if (isFarBehind || call.account.isRemoved) over.abort();
        if (!signal.aborted) controller.enqueue(encoder.encode(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`));
      };
      const finish = (error?: unknown) => {
        over.abort();
        end(error);
        if (!isCancelled) controller.close();
      };
      produce(send, signal).then(() => finish(), finish);
    },
    cancel() {
      isCancelled = true;
      over.abort();
    },
  });
}

/** A reply of server-sent events. */
export function eventStream(call: Call, produce: Producer): Response {
  return streamResponse(call, "text/event-stream", (end) => eventBody(call, produce, end));
}
