import type { AcseApdu } from "./acse";
import type { Attribute, Method } from "./cosem";
import type { Data } from "./data";

export const AccessResult = {
  success: 0,
  "hardware-fault": 1,
  "temporary-failure": 2,
  "read-write-denied": 3,
  "object-undefined": 4,
  "object-class-inconsistent": 9,
  "object-unavailable": 11,
  "type-unmatched": 12,
  "scope-of-access-violated": 13,
  "data-block-unavailable": 14,
  "long-get-aborted": 15,
  "no-long-get-in-progress": 16,
  "data-block-number-invalid": 19,
  "other-reason": 250,
} as const;

export function accessResultName(code: number): string {
  return Object.entries(AccessResult).find(([, value]) => value === code)?.[0] ?? `result ${code}`;
}

/** The invoke byte that we send: confirmed, high priority, id 1. The link pairs answers with requests. */
export const INVOKE = 0xc1;

export type GetResult = { value: Data } | { error: number };

/** The data of a result. Undefined for an error, or for no result. */
export function dataIn(result: GetResult | undefined): Data | undefined {
  return result && "value" in result ? result.value : undefined;
}

/** The services that carry an invoke byte, which the answer echoes. */
export type ServiceApdu = { invoke: number } & (
  | { service: "get-request-normal"; target: Attribute }
  | { service: "get-request-next"; block: number }
  | { service: "get-request-with-list"; targets: readonly Attribute[] }
  | { service: "get-response-normal"; result: GetResult }
  | {
      service: "get-response-with-datablock";
      last: boolean;
      block: number;
      part: { raw: Uint8Array } | { error: number };
    }
  | { service: "get-response-with-list"; results: GetResult[] }
  | { service: "set-request-normal"; target: Attribute; value: Data }
  | { service: "set-response-normal"; code: number }
  | { service: "action-request-normal"; target: Method; value?: Data }
  | { service: "action-response-normal"; code: number; returned?: GetResult }
);

export type ExceptionApdu = { service: "exception-response"; stateError: number; serviceError: number };

/** The APDUs that we decode but never encode. */
export type InboundApdu =
  | { service: "confirmed-service-error"; detail: Uint8Array }
  | { service: "data-notification"; longInvokeId: number; dateTime?: Uint8Array; value: Data }
  | { service: "general-block-transfer"; last: boolean; block: number; raw: Uint8Array };

export type OutboundApdu = AcseApdu | ServiceApdu | ExceptionApdu;
export type Apdu = OutboundApdu | InboundApdu;

/** The first two bytes of each service's APDU: its tag and its choice. */
export const SERVICE_CODES = {
  "get-request-normal": 0xc001,
  "get-request-next": 0xc002,
  "get-request-with-list": 0xc003,
  "set-request-normal": 0xc101,
  "action-request-normal": 0xc301,
  "get-response-normal": 0xc401,
  "get-response-with-datablock": 0xc402,
  "get-response-with-list": 0xc403,
  "set-response-normal": 0xc501,
  "action-response-normal": 0xc701,
} as const satisfies Record<ServiceApdu["service"], number>;

export const NOTIFICATION_TAG = 0x0f;
export const GENERAL_BLOCK_TAG = 0xe0;
export const EXCEPTION_TAG = 0xd8;
export const SERVICE_ERROR_TAG = 0x0e;

/** True for an exception or a service error, which may answer any request, and is never ciphered. */
export function isErrorApdu([tag]: Uint8Array): boolean {
  return tag === EXCEPTION_TAG || tag === SERVICE_ERROR_TAG;
}
