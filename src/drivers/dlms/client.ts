import { concat, toHex } from "../../core/bytes";
import { G13Error, hasCode } from "../../core/errors";
import { Conformance, Diagnostic, DLMS_VERSION, LOGICAL_NAMES } from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, accessResultName, type GetResult, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeApdu, decodeResults } from "../../protocol/dlms/apdu-decode";
import { encodeApdu } from "../../protocol/dlms/apdu-encode";
import { decodeData } from "../../protocol/dlms/axdr";
import type { Attribute, CosemObject, Method } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";

export interface ApduTransport {
  request(apdu: Uint8Array): Promise<Uint8Array>;
}

/** Only what we implement: a meter that is offered more will use it. */
const PROPOSED_CONFORMANCE = Object.values(Conformance).reduce<number>((bits, bit) => bits | bit, 0);
/** Confirmed, high priority, number 1. The link's sequence numbers pair answers with requests. */
const INVOKE = 0xc1;
/** The longest resource, with its scalers, fits one request. */
const MAX_LIST_LENGTH = 64;
const LIST_HEADER_BYTES = 4;
const LIST_ITEM_BYTES = 10;
const MAX_VALUE_BYTES = 4 * 1024 * 1024;
const MAX_BLOCKS = 65_536;

const refusals: Record<number, string> = {
  [Diagnostic.contextNotSupported]: "it needs a password or ciphering for this client address",
  [Diagnostic.wrongPassword]: "wrong password",
  [Diagnostic.passwordRequired]: "it needs a password",
};

export function isDenied(code: number): boolean {
  return code === AccessResult["read-write-denied"] || code === AccessResult["scope-of-access-violated"];
}

export function isAbsent(code: number): boolean {
  const absent = ["object-undefined", "object-class-inconsistent", "object-unavailable"] as const;
  return absent.some((name) => AccessResult[name] === code);
}

export function accessError(code: number, { obis }: CosemObject): G13Error {
  const errorCode = isDenied(code) ? "refused" : isAbsent(code) ? "unsupported" : "meter-error";
  return new G13Error(errorCode, `the meter answers ${accessResultName(code)} for ${obis}`);
}

function unexpected(answer: Apdu): G13Error {
  return new G13Error("malformed", `the meter answered with an unexpected ${answer.service}`);
}

/** DLMS services over one association. */
export class DlmsClient {
  private conformance = 0;
  private maxPdu = 0;
  private maxListLength = 1;

  constructor(private readonly transport: ApduTransport) {}

  async associate(password = ""): Promise<void> {
    const answer = await this.call({
      service: "AARQ",
      context: LOGICAL_NAMES,
      password: password === "" ? undefined : new TextEncoder().encode(password),
      dlmsVersion: DLMS_VERSION,
      conformance: PROPOSED_CONFORMANCE,
      maxReceivePdu: 0xffff,
    });
    if (answer.service !== "AARE") throw unexpected(answer);
    if (answer.result !== 0) {
      const reason = refusals[answer.diagnostic] ?? `diagnostic ${answer.diagnostic}`;
      throw new G13Error("refused", `the meter refused the association: ${reason}`);
    }
    this.conformance = answer.conformance ?? 0;
    this.maxPdu = answer.maxReceivePdu || 0xffff;
    // Without blocks, the answer too must fit one APDU, and we cannot know its size.
    const most = this.conformance & Conformance.getBlocks ? MAX_LIST_LENGTH : 8;
    const fitting = Math.floor((this.maxPdu - LIST_HEADER_BYTES) / LIST_ITEM_BYTES);
    this.maxListLength = this.conformance & Conformance.lists ? Math.max(1, Math.min(most, fitting)) : 1;
  }

  async release(): Promise<void> {
    const answer = await this.call({ service: "RLRQ", reason: 0 });
    if (answer.service !== "RLRE") throw unexpected(answer);
  }

  async get(target: Attribute): Promise<Data> {
    const result = await this.tryGet(target);
    if ("error" in result) throw accessError(result.error, target);
    return result.value;
  }

  async tryGet(target: Attribute): Promise<GetResult> {
    if (target.selection) this.require(Conformance.selectiveAccess, "selective access");
    const answer = await this.call({ service: "get-request-normal", invoke: INVOKE, target });
    if (answer.service === "get-response-normal") return answer.result;
    const joined = await this.joinBlocks(answer);
    return typeof joined === "number" ? { error: joined } : { value: decodeData(joined) };
  }

  /** One result per target, in as few requests as the meter allows. */
  async getMany(targets: readonly Attribute[]): Promise<GetResult[]> {
    const results: GetResult[] = [];
    while (results.length < targets.length) {
      const batch = targets.slice(results.length, results.length + this.maxListLength);
      const answers = batch.length > 1 ? await this.tryList(batch) : [await this.tryGet(batch[0] as Attribute)];
      // Meters limit their lists without saying to what.
      if (answers) results.push(...answers);
      else this.maxListLength = batch.length >> 1;
    }
    return results;
  }

  async set(target: Attribute, value: Data): Promise<void> {
    this.require(Conformance.set, "writing");
    const answer = await this.call({ service: "set-request-normal", invoke: INVOKE, target, value });
    if (answer.service !== "set-response-normal") throw unexpected(answer);
    if (answer.code !== AccessResult.success) throw accessError(answer.code, target);
  }

  /** A method that needs no argument takes the integer 0. */
  async action(target: Method, value: Data = { type: "integer", integer: 0 }): Promise<Data | undefined> {
    this.require(Conformance.action, "methods");
    const answer = await this.call({ service: "action-request-normal", invoke: INVOKE, target, value });
    if (answer.service !== "action-response-normal") throw unexpected(answer);
    if (answer.code !== AccessResult.success) throw accessError(answer.code, target);
    return answer.returned && "value" in answer.returned ? answer.returned.value : undefined;
  }

  /** Undefined where the meter rejects the list as a whole. */
  private async tryList(targets: readonly Attribute[]): Promise<GetResult[] | undefined> {
    const answer = await this.exchange({ service: "get-request-with-list", invoke: INVOKE, targets });
    let results: GetResult[];
    if (answer.service === "get-response-with-list") results = answer.results;
    else if (answer.service === "get-response-with-datablock") {
      const joined = await this.joinBlocks(answer);
      if (typeof joined === "number") return undefined;
      results = decodeResults(joined);
    } else return undefined;
    if (results.length === targets.length) return results;
    throw new G13Error("malformed", `the meter gave ${results.length} results for a list of ${targets.length}`);
  }

  /** The bytes of all blocks, or the meter's error code. */
  private async joinBlocks(first: Apdu): Promise<Uint8Array | number> {
    const parts: Uint8Array[] = [];
    let total = 0;
    for (let answer = first; parts.length < MAX_BLOCKS && total <= MAX_VALUE_BYTES; ) {
      if (answer.service !== "get-response-with-datablock") throw unexpected(answer);
      if ("error" in answer.part) return answer.part.error;
      if (answer.block !== parts.length + 1) {
        throw new G13Error("malformed", `the meter sent block ${answer.block} in place of ${parts.length + 1}`);
      }
      parts.push(answer.part.raw);
      total += answer.part.raw.length;
      if (answer.last) return concat(parts);
      answer = await this.call({ service: "get-request-next", invoke: INVOKE, block: answer.block });
    }
    throw new G13Error("malformed", "the meter's answer does not end");
  }

  private require(bit: number, feature: string): void {
    if (!(this.conformance & bit)) throw new G13Error("refused", `the meter does not offer ${feature} to this client`);
  }

  /** A rejected service mostly means that the meter has forgotten the association. */
  private async call(request: OutboundApdu): Promise<Apdu> {
    const answer = await this.exchange(request);
    let detail: Uint8Array;
    if (answer.service === "confirmed-service-error") detail = answer.detail;
    else if (answer.service === "exception-response") detail = Uint8Array.of(answer.stateError, answer.serviceError);
    else return answer;
    throw new G13Error("link-lost", `the meter rejected the request (${answer.service} ${toHex(detail, " ")})`);
  }

  private async exchange(request: OutboundApdu): Promise<Apdu> {
    const bytes = encodeApdu(request);
    if (this.maxPdu > 0 && bytes.length > this.maxPdu) {
      throw new G13Error("unsupported", `the request has ${bytes.length} bytes, and the meter takes ${this.maxPdu}`);
    }
    const answer = await this.transport.request(bytes);
    try {
      return decodeApdu(answer);
    } catch (error) {
      if (!hasCode(error, "malformed", "unsupported")) throw error;
      throw new G13Error("malformed", `the meter's answer is unreadable: ${error.message}`);
    }
  }
}
