import { toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { decodeAcse, isAcse } from "./acse";
import {
  type Apdu,
  EXCEPTION_TAG,
  GENERAL_BLOCK_TAG,
  type GetResult,
  NOTIFICATION_TAG,
  SERVICE_CODES,
  SERVICE_ERROR_TAG,
  type ServiceApdu,
} from "./apdu";
import { readData } from "./axdr";
import { ByteReader, malformed } from "./byte-reader";
import type { Attribute, CosemObject } from "./cosem";
import { OTHER_TAGS } from "./data";
import { formatObis } from "./obis";

const servicesByCode = new Map<number, ServiceApdu["service"]>(
  Object.entries(SERVICE_CODES).map(([service, code]) => [code, service as ServiceApdu["service"]]),
);

function readObject(reader: ByteReader): CosemObject {
  return { classId: reader.unsigned(2), obis: formatObis(reader.take(6)) };
}

function readAttribute(reader: ByteReader): Attribute {
  const target = { ...readObject(reader), attribute: reader.byte() };
  const hasSelection = reader.byte() !== 0;
  if (!hasSelection) return target;
  return { ...target, selection: { selector: reader.byte(), parameters: readData(reader) } };
}

function readResult(reader: ByteReader): GetResult {
  const isSuccess = reader.byte() === 0;
  return isSuccess ? { value: readData(reader) } : { error: reader.byte() };
}

/** Some meters put an error's code where the choice between value and error belongs. Nothing after it can be trusted. */
function readListedResult(reader: ByteReader): GetResult {
  const isMiscoded = (reader.peek() ?? 0) > 1;
  const result = readResult(reader);
  if (isMiscoded || ("error" in result && result.error === 0)) throw malformed("an item of the list is miscoded");
  return result;
}

/** Decodes the answer to a list request from its joined blocks. */
export function decodeResults(bytes: Uint8Array): GetResult[] {
  const reader = new ByteReader(bytes);
  const results = reader.list(() => readListedResult(reader));
  reader.expectEnd();
  return results;
}

function readService(reader: ByteReader, service: ServiceApdu["service"]): ServiceApdu {
  const invoke = reader.byte();
  switch (service) {
    case "get-request-normal":
      return { service, invoke, target: readAttribute(reader) };
    case "get-request-next":
      return { service, invoke, block: reader.unsigned(4) };
    case "get-request-with-list":
      return { service, invoke, targets: reader.list(() => readAttribute(reader)) };
    case "get-response-normal":
      return { service, invoke, result: readResult(reader) };
    case "get-response-with-datablock": {
      const position = { last: reader.byte() !== 0, block: reader.unsigned(4) };
      const isSuccess = reader.byte() === 0;
      const part = isSuccess ? { raw: reader.counted() } : { error: reader.byte() };
      return { service, invoke, ...position, part };
    }
    case "get-response-with-list":
      return { service, invoke, results: reader.list(() => readListedResult(reader)) };
    case "set-request-normal":
      return { service, invoke, target: readAttribute(reader), value: readData(reader) };
    case "set-response-normal":
      return { service, invoke, code: reader.byte() };
    case "action-request-normal": {
      const target = { ...readObject(reader), method: reader.byte() };
      return { service, invoke, target, value: reader.optional(() => readData(reader)) };
    }
    case "action-response-normal": {
      const code = reader.byte();
      // Gurux meters leave out the last byte after an error.
      const returned = reader.remaining > 0 ? reader.optional(() => readResult(reader)) : undefined;
      return { service, invoke, code, returned };
    }
  }
}

function readNotification(reader: ByteReader): Apdu {
  const longInvokeId = reader.unsigned(4);
  // Kaifa meters tag the date-time as if it were data.
  if (reader.peek() === OTHER_TAGS["octet-string"]) reader.byte();
  const dateTime = reader.counted();
  const value = readData(reader);
  return { service: "data-notification", longInvokeId, dateTime: dateTime.length > 0 ? dateTime : undefined, value };
}

function readGeneralBlock(reader: ByteReader): Apdu {
  const last = reader.byte() >= 0x80;
  const block = reader.unsigned(2);
  reader.unsigned(2); // the block it acknowledges
  return { service: "general-block-transfer", last, block, raw: reader.counted() };
}

function readApdu(reader: ByteReader): Apdu {
  const tag = reader.byte();
  if (tag === NOTIFICATION_TAG) return readNotification(reader);
  if (tag === GENERAL_BLOCK_TAG) return readGeneralBlock(reader);
  if (tag === SERVICE_ERROR_TAG) return { service: "confirmed-service-error", detail: reader.take(reader.remaining) };
  if (tag === EXCEPTION_TAG) {
    const [stateError = 0, serviceError = 0] = reader.take(reader.remaining);
    return { service: "exception-response", stateError, serviceError };
  }
  const service = servicesByCode.get((tag << 8) | reader.byte());
  if (service) return readService(reader, service);
  throw new G13Error("unsupported", `unknown or ciphered DLMS service ${toHex(reader.bytes.subarray(0, 2), " ")}`);
}

export function decodeApdu(bytes: Uint8Array): Apdu {
  if (isAcse(bytes)) return decodeAcse(bytes);
  const reader = new ByteReader(bytes);
  const apdu = readApdu(reader);
  reader.expectEnd();
  return apdu;
}
