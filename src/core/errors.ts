export type ErrorCode =
  // The request or the operator's input
  | "invalid"
  | "too-large"
  | "unauthenticated"
  | "password-change-required"
  | "forbidden"
  | "not-found"
  | "wrong-method"
  | "conflict"
  | "throttled"
  | "overloaded"
  // The wire: no usable answer came from the meter
  | "port"
  | "silent"
  | "garbled"
  | "wrong-meter"
  // The meter answered
  | "link-lost"
  | "malformed"
  | "meter-error"
  | "refused"
  | "unsupported"
  // The gateway
  | "cancelled"
  | "storage";

/** Every expected failure. Callers go by `code`; `message` is one line for people. */
export class G13Error extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    /** `final` is true if the request has used up its retries, and must not be tried again. */
    readonly details: { retryAfterMs?: number; final?: boolean; allowedMethods?: string[] } = {},
  ) {
    super(message);
  }
}

/** Refuses input that breaks a rule. */
export function requireValid(condition: unknown, message: string): asserts condition {
  if (!condition) throw new G13Error("invalid", message);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is G13Error {
  return error instanceof G13Error && codes.includes(error.code);
}

/** Puts the subject, such as a meter's serial, in front of an expected failure's message. */
export function withContext(subject: string, error: unknown): unknown {
  return error instanceof G13Error ? new G13Error(error.code, `${subject}: ${error.message}`, error.details) : error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_REASONS: Record<string, string> = {
  EACCES: "permission denied",
  EADDRINUSE: "it is in use by another program",
  EADDRNOTAVAIL: "this machine has no such address",
  ECONNREFUSED: "connection refused",
  EEXIST: "a file is in the way",
  EISDIR: "it is a directory",
  ENOENT: "it does not exist",
  ENOSPC: "the disk is full",
  ENOTDIR: "a part of the path is not a directory",
  ENOTFOUND: "unknown host name",
  EROFS: "the file system is read-only",
};

/** The `code` of an error from the operating system or SQLite, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/** An operating-system error in plain words. */
export function systemReason(error: unknown): string {
  return SYSTEM_REASONS[systemCode(error) ?? ""] ?? messageOf(error);
}
