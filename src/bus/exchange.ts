import type { Deframer } from "../protocol/deframer";
import type { LineSettings } from "./transport";

/** One request, and the rules for receiving its answer. */
export interface Exchange<Answer> {
  request: Uint8Array;
  settings: LineSettings;
  /** How long the line must have been silent before the request goes out. */
  quietBeforeMs: number;
  /** Timeout from the end of the request to the start of the answer. */
  responseTimeoutMs: number;
  /** A pause this long ends an answer. */
  interByteTimeoutMs: number;
  /** The length of the longest answer. A UART with DMA hands over nothing until all of it has come. */
  maxAnswerBytes: number;
  deframer: Deframer<string>;
  /** Makes the answer from the deframer's frame. Returns undefined to skip the frame, such as another meter's. */
  accept(): Answer | undefined;
}

/**
 * The result of an exchange. It is "garbled" if bytes arrived that were no frame. After only an echo or another
 * meter's frame it is still "silent".
 */
export type Outcome<Answer> = { kind: "answer"; answer: Answer; delayMs: number } | { kind: "silent" | "garbled" };
