// What a meter's data-access-result codes mean to the gateway.
import { toHex } from "../../core/bytes";
import { type ErrorCode, G13Error } from "../../core/errors";
import { AccessResult, type Apdu, accessResultName } from "../../protocol/dlms/apdu";
import type { CosemObject } from "../../protocol/dlms/cosem";

const DENIED: readonly number[] = [AccessResult["read-write-denied"], AccessResult["scope-of-access-violated"]];
const ABSENT: readonly number[] = [
  AccessResult["object-undefined"],
  AccessResult["object-class-inconsistent"],
  AccessResult["object-unavailable"],
];

/** Whether an access result means that this client lacks the right. */
export function isDenied(code: number): boolean {
  return DENIED.includes(code);
}

/** Whether an access result means that the meter has no such object. */
export function isAbsent(code: number): boolean {
  return ABSENT.includes(code);
}

function errorCodeOf(code: number): ErrorCode {
  if (isDenied(code)) return "refused";
  return isAbsent(code) ? "unsupported" : "meter-error";
}

export class AccessError extends G13Error {
  readonly isTemporary: boolean;

  constructor(code: number, { obis }: CosemObject) {
    super(errorCodeOf(code), `the meter answers ${accessResultName(code)} for ${obis}`);
    this.isTemporary = code === AccessResult["temporary-failure"];
  }
}

/** The meter answered a request with an exception. It counts as a lost link: mostly it has forgotten the association. */
export class ServiceRejected extends G13Error {
  constructor(service: string, detail: Uint8Array) {
    super("link-lost", `the meter rejected the request (${service} ${toHex(detail, " ")})`);
  }
}

export function requireNoRejection(answer: Apdu): void {
  if (answer.service === "confirmed-service-error") throw new ServiceRejected(answer.service, answer.detail);
  if (answer.service === "exception-response")
    throw new ServiceRejected(answer.service, Uint8Array.of(answer.stateError, answer.serviceError));
}

export function unexpected(answer: Apdu): G13Error {
  return new G13Error("malformed", `the meter answered with an unexpected ${answer.service}`);
}
