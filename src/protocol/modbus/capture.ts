import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { feedDeframer } from "../deframer";
import { isRead, type MessageDeframer, ModbusDeframer } from "./frame";
import { ModbusTcpDeframer } from "./tcp";

/** Registers as a meter has given them: by function code, and then by address. */
export class RegisterImage {
  private readonly words = new Map<number, number>();

  /** `frames` are RTU or TCP frames in hex: a read, then its answer, and so on. An exception gives no registers. */
  static of(frames: readonly string[]): RegisterImage {
    const image = new RegisterImage();
    requireValid(frames.length % 2 === 0, "frames must be pairs of a request and its answer");
    for (let index = 0; index < frames.length; index += 2) {
      const request = onlyFrame(frames, index, "requests");
      const answer = onlyFrame(frames, index + 1, "answers");
      requireValid(isRead(request.code), `frames[${index}] is no read`);
      if (!isRead(answer.code)) continue;
      const data = answer.buffer.subarray(answer.messageStart + 3, answer.messageEnd);
      const fits = answer.code === request.code && data.length === 2 * request.word(4);
      requireValid(fits, `frames[${index + 1}] is not the answer to the request before it`);
      image.set(request.code, request.word(2), data);
    }
    return image;
  }

  set(code: number, start: number, data: Uint8Array): void {
    const bytes = Buffer.from(data);
    for (let at = 0; at < bytes.length; at += 2) this.words.set(keyOf(code, start + at / 2), bytes.readUInt16BE(at));
  }

  /** Undefined if a register is missing, unless `filler` stands for those and at least one is there. */
  get(code: number, start: number, count: number, filler?: number): Uint8Array | undefined {
    const words = Array.from({ length: count }, (_, offset) => this.words.get(keyOf(code, start + offset)));
    const isLacking = filler === undefined ? words.includes(undefined) : words.every((word) => word === undefined);
    if (isLacking) return undefined;
    const bytes = Buffer.alloc(2 * count);
    for (const [offset, word = filler ?? 0] of words.entries()) bytes.writeUInt16BE(word, 2 * offset);
    return bytes;
  }
}

function keyOf(code: number, register: number): number {
  return code * 0x20000 + register;
}

function onlyFrame(frames: readonly string[], index: number, kind: "requests" | "answers"): MessageDeframer {
  const bytes = parseHex(frames[index] ?? "");
  const isWholeFrame = (deframer: MessageDeframer) => {
    const results: string[] = [];
    feedDeframer(deframer, bytes, (result) => results.push(result), true);
    return results.join() === "frame";
  };
  const found = [new ModbusDeframer(kind), new ModbusTcpDeframer()].find(isWholeFrame);
  requireValid(
    found,
    `frames[${index}] is not one ${kind === "requests" ? "request" : "answer"} with a right CRC or TCP header`,
  );
  return found;
}
