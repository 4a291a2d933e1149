export type Send = (event: string, data: unknown) => void;

/** Server-sent events, for as long as `run` lasts. Its signal says when the client has gone. */
export class EventStream {
  constructor(readonly run: (send: Send, signal: AbortSignal) => Promise<unknown>) {}
}

/** A client that is this many events behind is not watching, and must not go on costing bus time. */
const MAX_UNREAD = 500;

export function eventStream({ run }: EventStream, gone: AbortSignal, ended: (error?: unknown) => void) {
  const over = new AbortController();
  const signal = AbortSignal.any([gone, over.signal]);
  const encoder = new TextEncoder();
  let isCancelled = false;
  return new ReadableStream<Uint8Array>({
    start(controller) {
      const send: Send = (event, data) => {
        if ((controller.desiredSize ?? 0) < -MAX_UNREAD) over.abort();
        if (!signal.aborted) controller.enqueue(encoder.encode(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`));
      };
      const finish = (error?: unknown) => {
        over.abort();
        ended(error);
        if (!isCancelled) controller.close();
      };
      run(send, signal).then(() => finish(), finish);
    },
    cancel() {
      isCancelled = true;
      over.abort();
    },
  });
}
