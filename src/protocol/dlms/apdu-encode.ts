import { BoundedMap } from "../../core/bounded-map";
import { encodeAcse } from "./acse";
import { EXCEPTION_TAG, type GetResult, type OutboundApdu, SERVICE_CODES, type ServiceApdu } from "./apdu";
import { writeData } from "./axdr";
import { ByteWriter } from "./byte-writer";
import type { Attribute, CosemObject } from "./cosem";
import { type Obis, obisBytes } from "./obis";

/**
 * A cache of parsed OBIS codes. Every read names the same few dozen, and parsing them is most of the work of encoding
 * it.
 */
const parsedCodes = new BoundedMap<Obis, Uint8Array>(1000);

function writeObject(writer: ByteWriter, { classId, obis }: CosemObject): ByteWriter {
  return writer.integer(classId, 2).bytes(parsedCodes.getOrInsertComputed(obis, obisBytes));
}

function writeAttribute(writer: ByteWriter, target: Attribute): ByteWriter {
  const { attribute, selection } = target;
  writeObject(writer, target).integer(attribute, 1);
  return selection ? writeData(writer.byte(1, selection.selector), selection.parameters) : writer.byte(0);
}

function writeResult(writer: ByteWriter, result: GetResult): ByteWriter {
  return "value" in result ? writeData(writer.byte(0), result.value) : writer.byte(1, result.error);
}

export function writeResults(writer: ByteWriter, results: readonly GetResult[]): ByteWriter {
  return results.reduce(writeResult, writer.length(results.length));
}

function writeService(writer: ByteWriter, apdu: ServiceApdu): ByteWriter {
  switch (apdu.service) {
    case "get-request-normal":
      return writeAttribute(writer, apdu.target);
    case "get-request-next":
      return writer.integer(apdu.block, 4);
    case "get-request-with-list":
      return apdu.targets.reduce(writeAttribute, writer.length(apdu.targets.length));
    case "get-response-normal":
      return writeResult(writer, apdu.result);
    case "get-response-with-datablock":
      writer.byte(apdu.last ? 1 : 0).integer(apdu.block, 4);
      return "raw" in apdu.part ? writer.byte(0).counted(apdu.part.raw) : writer.byte(1, apdu.part.error);
    case "get-response-with-list":
      return writeResults(writer, apdu.results);
    case "set-request-normal":
      return writeData(writeAttribute(writer, apdu.target), apdu.value);
    case "set-response-normal":
      return writer.byte(apdu.code);
    case "action-request-normal":
      writeObject(writer, apdu.target).integer(apdu.target.method, 1);
      return apdu.value ? writeData(writer.byte(1), apdu.value) : writer.byte(0);
    case "action-response-normal":
      writer.byte(apdu.code);
      return apdu.returned ? writeResult(writer.byte(1), apdu.returned) : writer.byte(0);
  }
}

export function encodeApdu(apdu: OutboundApdu): Uint8Array {
  if (apdu.service === "exception-response") return Uint8Array.of(EXCEPTION_TAG, apdu.stateError, apdu.serviceError);
  if (!("invoke" in apdu)) return encodeAcse(apdu);
  const writer = new ByteWriter().integer(SERVICE_CODES[apdu.service], 2).byte(apdu.invoke);
  return writeService(writer, apdu).finish();
}
