// Answers that break the encoding rules, as those of some real meters do.
import { SERVICE_CODES, type ServiceApdu } from "../../protocol/dlms/apdu";
import { encodeApdu } from "../../protocol/dlms/apdu-encode";
import { writeData } from "../../protocol/dlms/axdr";
import { ByteReader } from "../../protocol/dlms/byte-reader";
import { ByteWriter } from "../../protocol/dlms/byte-writer";
import type { Faults } from "../faults";

export function encodeList(response: ServiceApdu & { service: "get-response-with-list" }, faults: Faults): Uint8Array {
  if (!faults.baditem && !faults.badlists) return encodeApdu(response);
  const { service, invoke, results } = response;
  const writer = new ByteWriter().integer(SERVICE_CODES[service], 2).byte(invoke).length(results.length);
  for (const result of results) {
    // With `badlists` the choice bytes are missing. With `baditem` an error code stands in the choice byte's place.
    if (!faults.badlists) writer.byte("value" in result ? 0 : result.error);
    writeData(writer, "value" in result ? result.value : { type: "null-data" });
  }
  return writer.finish();
}

export function withCountTooHigh(encodedArray: Uint8Array): Uint8Array {
  const reader = new ByteReader(encodedArray);
  const writer = new ByteWriter().byte(reader.byte()).length(reader.length() + 1);
  return writer.bytes(reader.take(reader.remaining)).finish();
}
