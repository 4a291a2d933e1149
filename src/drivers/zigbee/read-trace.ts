import type { Trace, TracedFrame } from "../../bus/trace";
import type { Attributes } from "../../protocol/zcl";

interface FinishedRead {
  address: string;
  cluster: number;
  ids: readonly number[];
  /** Absent if the read failed. */
  answer?: Attributes;
  durationMs: number;
}

function hexId(id: number): string {
  return id.toString(16).padStart(4, "0");
}

function framesOf({ address, cluster, ids, answer }: FinishedRead): TracedFrame[] {
  const request = `Read ${ids.map(hexId).join(", ")} of cluster ${hexId(cluster)} from ${address}`;
  const frames: TracedFrame[] = [{ direction: "sent", text: request, hex: "" }];
  if (answer) {
    const values = [...answer].map(([id, value]) => `${hexId(id)} = ${value}`);
    frames.push({ direction: "received", text: values.join(", "), hex: "" });
  }
  return frames;
}

/** A read of attributes, as the bus analyser shows it. */
export function traceOfRead(read: FinishedRead): Trace {
  const { answer, durationMs } = read;
  return {
    outcome: answer ? "answer" : "silent",
    delayMs: answer ? durationMs : undefined,
    durationMs,
    hadEcho: false,
    hadDamagedFrame: false,
    frames: () => framesOf(read),
  };
}
