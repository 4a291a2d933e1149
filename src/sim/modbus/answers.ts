import { concat } from "../../core/bytes";
import { appendCrc, EXCEPTION_BIT, type MessageDeframer } from "../../protocol/modbus/frame";

export function frameWithCrc(...parts: Uint8Array[]): Uint8Array {
  const frame = concat([...parts, new Uint8Array(2)]);
  appendCrc(frame, frame.length - 2);
  return frame;
}

export function refusal({ address, code }: MessageDeframer, exception: number): Uint8Array {
  return frameWithCrc(Uint8Array.of(address, code | EXCEPTION_BIT, exception));
}

export function readAnswer({ address, code }: MessageDeframer, data: Uint8Array): Uint8Array {
  return frameWithCrc(Uint8Array.of(address, code, data.length), data);
}
