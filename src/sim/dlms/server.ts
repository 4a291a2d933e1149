import { G13Error, hasCode } from "../../core/errors";
import { type AcseApdu, Conformance, Context, Diagnostic, DLMS_VERSION } from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, type GetResult, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { encodeApdu, writeResults } from "../../protocol/dlms/apdu-encode";
import { encodeData } from "../../protocol/dlms/axdr";
import { ByteWriter } from "../../protocol/dlms/byte-writer";
import {
  type Attribute,
  type CosemObject,
  DEVICE_NAME,
  OBJECT_LIST,
  PUBLIC_CLIENT,
  SERIAL_NUMBER,
} from "../../protocol/dlms/cosem";
import { array, type Data, integer, octets, structure } from "../../protocol/dlms/data";
import { obisBytes } from "../../protocol/dlms/obis";
import type { Faults } from "../faults";
import { encodeList, withCountTooHigh } from "./miscodings";
import { readWithFaults } from "./profile-access";
import type { SimObject } from "./sim-object";

export interface ServerOptions {
  /** If the meter has a password, the public client sees only its identity, and other clients must give it. */
  password?: string;
  maxPdu?: number;
  conformance?: number;
  /** Called before each request is answered. */
  catchUp?(): void;
}

/** What answers the APDUs that reach a simulated meter. */
export interface Application {
  answer(request: Uint8Array, client: number, faults: Faults): Uint8Array;
  endAssociation(): void;
}

interface Association {
  objects: readonly SimObject[];
  maxPdu: number;
  firstBlock: number;
  /** The bytes of a block transfer that are still to be sent, and the number of the block that was sent last. */
  blocks?: { rest: Uint8Array; sent: number };
}

const ALL_SERVICES = Object.values(Conformance).reduce<number>((bits, bit) => bits | bit, 0);
export const COUNTER_CODE = "0.0.43.1.0.255";
const PUBLIC_OBJECTS = [DEVICE_NAME.obis, SERIAL_NUMBER.obis, COUNTER_CODE];
const BLOCK_HEADER_BYTES = 12;
const NOT_ALLOWED: OutboundApdu = { service: "exception-response", stateError: 1, serviceError: 1 };
const NOT_SUPPORTED: OutboundApdu = { service: "exception-response", stateError: 2, serviceError: 2 };

function listEntry({ classId, obis, attributes, setters = {}, methods = {} }: SimObject): Data {
  const right = (number: number, mode: number, ...rest: Data[]) =>
    structure(integer("integer", number), integer("enum", mode), ...rest);
  const numbers = [1, ...Object.keys(attributes).map(Number)];
  const attributeRights = numbers.map((number) => right(number, number in setters ? 3 : 1, { type: "null-data" }));
  const methodRights = Object.keys(methods).map((number) => right(Number(number), 1));
  const identity = [integer("long-unsigned", classId), integer("unsigned", 0), octets(obisBytes(obis))];
  return structure(...identity, structure(array(attributeRights), array(methodRights)));
}

const ACCESS_RESULTS: Partial<Record<G13Error["code"], number>> = {
  malformed: AccessResult["type-unmatched"],
  refused: AccessResult["read-write-denied"],
  "meter-error": AccessResult["temporary-failure"],
};

/** The access result for an error that an object threw, which is how an object refuses. */
function resultOf(error: unknown): number {
  if (!(error instanceof G13Error)) throw error;
  return ACCESS_RESULTS[error.code] ?? AccessResult["other-reason"];
}

function findObject(objects: readonly SimObject[], { classId, obis }: CosemObject): SimObject | undefined {
  return objects.find((object) => object.classId === classId && object.obis === obis);
}

/** The application layer of a simulated DLMS meter, with one association at a time. */
export class DlmsServer implements Application {
  private association: Association | undefined;

  constructor(
    readonly objects: SimObject[],
    readonly options: ServerOptions = {},
  ) {}

  endAssociation(): void {
    this.association = undefined;
  }

  answer(request: Uint8Array, client: number, faults: Faults): Uint8Array {
    try {
      const response = this.serve(decodeApdu(request), client, faults);
      return response.service === "get-response-with-list" ? encodeList(response, faults) : encodeApdu(response);
    } catch (error) {
      if (hasCode(error, "malformed", "unsupported")) return encodeApdu(NOT_SUPPORTED);
      throw error;
    }
  }

  /** Reads an attribute within the present association. */
  get(target: Attribute, faults: Faults): GetResult {
    this.options.catchUp?.();
    return this.association
      ? this.read(this.association, target, faults)
      : { error: AccessResult["read-write-denied"] };
  }

  private serve(request: Apdu, client: number, faults: Faults): OutboundApdu {
    const { association } = this;
    if (request.service === "AARQ") return this.associate(request, client, faults);
    if (!association) return NOT_ALLOWED;
    const read = (target: Attribute) => this.read(association, target, faults);
    this.options.catchUp?.();
    switch (request.service) {
      case "RLRQ":
        this.endAssociation();
        return { service: "RLRE", reason: 0 };
      case "get-request-normal": {
        const result = read(request.target);
        const encoded = "value" in result ? encodeData(result.value) : undefined;
        const isMiscounted = faults.overcount && encoded && request.target.obis === OBJECT_LIST.obis;
        const firstBlock = isMiscounted
          ? this.inBlocks(association, request.invoke, withCountTooHigh(encoded))
          : encoded && this.beginBlocks(association, request.invoke, encoded);
        return firstBlock ?? { service: "get-response-normal", invoke: request.invoke, result };
      }
      case "get-request-with-list": {
        const results = request.targets.map(read);
        const encoded = writeResults(new ByteWriter(), results).finish();
        const firstBlock = this.beginBlocks(association, request.invoke, encoded);
        return firstBlock ?? { service: "get-response-with-list", invoke: request.invoke, results };
      }
      case "get-request-next":
        return this.nextBlock(association, request.invoke, request.block);
      case "set-request-normal": {
        const { invoke, target, value } = request;
        const setter = findObject(association.objects, target)?.setters?.[target.attribute];
        const code = this.change(target, setter && (() => setter(value)), faults);
        return { service: "set-response-normal", invoke, code };
      }
      case "action-request-normal": {
        const { invoke, target, value } = request;
        const method = findObject(association.objects, target)?.methods?.[target.method];
        const code = this.change(target, method && (() => method(value, faults)), faults);
        return { service: "action-response-normal", invoke, code };
      }
      default:
        return NOT_SUPPORTED;
    }
  }

  private associate(request: AcseApdu & { service: "AARQ" }, client: number, faults: Faults): OutboundApdu {
    const { password, maxPdu = 1024, conformance: offered = ALL_SERVICES } = this.options;
    const conformance = faults.noselection ? offered & ~Conformance.selectiveAccess : offered;
    const isPublic = password !== undefined && client === PUBLIC_CLIENT && !request.password;
    const response = { service: "AARE", context: Context.logicalNames } as const;
    const refusal = { ...response, result: 1 } as const;
    this.endAssociation();
    if (request.context !== Context.logicalNames) return { ...refusal, diagnostic: Diagnostic.contextNotSupported };
    if (password !== undefined && !isPublic && Buffer.from(request.password ?? []).toString() !== password) {
      return { ...refusal, diagnostic: request.password ? Diagnostic.wrongPassword : Diagnostic.passwordRequired };
    }
    const visible = this.objects.filter(({ obis }) => !isPublic || PUBLIC_OBJECTS.includes(obis));
    const objects: SimObject[] = [
      { ...OBJECT_LIST, attributes: { 2: () => array(objects.map(listEntry)) } },
      ...visible,
    ];
    this.association = {
      objects,
      firstBlock: faults.blockzero ? 0 : 1,
      maxPdu: Math.min(maxPdu, request.maxReceivePdu || maxPdu),
    };
    const terms = { dlmsVersion: DLMS_VERSION, conformance: conformance & (request.conformance ?? 0) };
    return { ...response, result: 0, diagnostic: Diagnostic.none, ...terms, maxReceivePdu: maxPdu };
  }

  private refusal(target: CosemObject): number {
    return AccessResult[findObject(this.objects, target) ? "read-write-denied" : "object-undefined"];
  }

  /** Carries out a set or an action, and returns its access result. `apply` is undefined if the object has none. */
  private change(target: CosemObject, apply: (() => void) | undefined, faults: Faults): number {
    if (!apply || faults.closed) return this.refusal(target);
    try {
      apply();
      return AccessResult.success;
    } catch (error) {
      return resultOf(error);
    }
  }

  private read(association: Association, target: Attribute, faults: Faults): GetResult {
    if (faults.noname && target.obis === DEVICE_NAME.obis) return { error: AccessResult["object-undefined"] };
    if (faults.hidden && target.obis === OBJECT_LIST.obis) return { error: AccessResult["read-write-denied"] };
    const object = findObject(association.objects, target);
    if (object && target.attribute === 1) return { value: octets(obisBytes(object.obis)) };
    if (!object?.attributes[target.attribute]) return { error: this.refusal(target) };
    if (faults.busy && target.obis.startsWith("1.")) return { error: AccessResult["temporary-failure"] };
    try {
      return { value: readWithFaults(object, target, faults) };
    } catch (error) {
      return { error: resultOf(error) };
    }
  }

  /** Begins a block transfer and returns its first block, or returns undefined if the answer fits one APDU. */
  private beginBlocks(association: Association, invoke: number, raw: Uint8Array): OutboundApdu | undefined {
    if (raw.length + BLOCK_HEADER_BYTES <= association.maxPdu) return undefined;
    return this.inBlocks(association, invoke, raw);
  }

  private inBlocks(association: Association, invoke: number, raw: Uint8Array): OutboundApdu {
    association.blocks = { rest: raw, sent: association.firstBlock - 1 };
    return this.nextBlock(association, invoke, association.firstBlock - 1);
  }

  private nextBlock(association: Association, invoke: number, received: number): OutboundApdu {
    const { blocks, maxPdu } = association;
    const service = "get-response-with-datablock";
    association.blocks = undefined;
    if (blocks?.sent !== received) {
      const error = AccessResult[blocks ? "data-block-number-invalid" : "no-long-get-in-progress"];
      return { service, invoke, last: true, block: received, part: { error } };
    }
    const raw = blocks.rest.subarray(0, maxPdu - BLOCK_HEADER_BYTES);
    const rest = blocks.rest.subarray(raw.length);
    if (rest.length > 0) association.blocks = { rest, sent: received + 1 };
    return { service, invoke, last: rest.length === 0, block: received + 1, part: { raw } };
  }
}
