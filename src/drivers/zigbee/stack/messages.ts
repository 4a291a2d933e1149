// What the gateway and a stack's process send each other.
import { type ErrorCode, G13Error, messageOf } from "../../../core/errors";
import type { Radio, RadioEvent } from "../radio";

/** An error as plain data, since a message keeps neither an error's class nor its code. */
interface Failure {
  message: string;
  code?: ErrorCode;
  details?: G13Error["details"];
}

export interface Call {
  kind: "call";
  id: number;
  method: keyof Radio;
  args: unknown[];
}

/** Bytes to or from the coordinator. */
interface Bytes {
  kind: "bytes";
  bytes: Uint8Array;
}

export type ToStack = Call | Bytes | { kind: "ping" };

export type FromStack =
  | { kind: "result"; id: number; value: unknown }
  | { kind: "failure"; id: number; failure: Failure }
  | { kind: "event"; event: RadioEvent }
  | { kind: "crash"; reason: string }
  | { kind: "pong" }
  | Bytes;

export function failureOf(error: unknown): Failure {
  if (error instanceof G13Error) return { message: error.message, code: error.code, details: error.details };
  return { message: messageOf(error) };
}

export function errorOf({ message, code, details }: Failure): Error {
  return code ? new G13Error(code, message, details) : new Error(message);
}
