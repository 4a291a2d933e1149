import { G13Error, hasCode } from "../../core/errors";
import { Conformance } from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, dataIn, type GetResult, INVOKE, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeResults } from "../../protocol/dlms/apdu-decode";
import { decodeData } from "../../protocol/dlms/axdr";
import { type Attribute, DEVICE_NAME, type Method } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import { AccessError, requireNoRejection, unexpected } from "./access-errors";
import type { Association } from "./association";
import { Blocks } from "./blocks";
import type { Habits } from "./habits";

/** Maximum attributes in one request. The API's longest resource fits, with its scalers. */
const MAX_LIST_LENGTH = 64;
/** Maximum attributes in one request if the answer, whose size we cannot know, must fit one APDU. */
const MAX_LIST_LENGTH_WITHOUT_BLOCKS = 8;
const LIST_HEADER_BYTES = 4;
const LIST_ITEM_BYTES = 10;

/** DLMS services over one association. */
export class DlmsClient {
  constructor(
    private readonly association: Association,
    private readonly habits: Habits,
  ) {}

  async release(): Promise<void> {
    const answer = await this.call({ service: "RLRQ", reason: 0 });
    if (answer.service !== "RLRE") throw unexpected(answer);
  }

  /** Asks the meter something. Any answer shows that it is there. */
  async ping(): Promise<void> {
    await this.tryGet(DEVICE_NAME);
  }

  async get(target: Attribute): Promise<Data> {
    const result = await this.tryGet(target);
    if ("error" in result) throw new AccessError(result.error, target);
    return result.value;
  }

  /** Reads an attribute, and returns the meter's error code instead of throwing it. */
  async tryGet(target: Attribute): Promise<GetResult> {
    if (target.selection) this.requireConformance(Conformance.selectiveAccess, "selective access");
    const answer = await this.call({ service: "get-request-normal", invoke: INVOKE, target });
    if (answer.service === "get-response-normal") return answer.result;
    const joined = await this.joinBlocks(answer);
    return typeof joined === "number" ? { error: joined } : { value: decodeData(joined) };
  }

  /** Reads attributes in as few requests as the meter allows, and returns a value or an error code for each. */
  async getMany(targets: readonly Attribute[]): Promise<GetResult[]> {
    const results: GetResult[] = [];
    while (results.length < targets.length) {
      const length = Math.min(this.longestListAllowed(), this.habits.maxListLength);
      const batch = targets.slice(results.length, results.length + length);
      const answers = batch.length > 1 ? await this.tryList(batch) : [await this.tryGet(batch[0] as Attribute)];
      results.push(...answers);
    }
    return results;
  }

  /** Reads attributes like `getMany`, but throws if the meter gives an error for any of them. */
  async getAll(targets: readonly Attribute[]): Promise<Data[]> {
    const results = await this.getMany(targets);
    return results.map((result, index) => {
      if ("error" in result) throw new AccessError(result.error, targets[index] as Attribute);
      return result.value;
    });
  }

  async set(target: Attribute, value: Data): Promise<void> {
    this.requireConformance(Conformance.set, "writing");
    const answer = await this.call({ service: "set-request-normal", invoke: INVOKE, target, value });
    if (answer.service !== "set-response-normal") throw unexpected(answer);
    if (answer.code !== AccessResult.success) throw new AccessError(answer.code, target);
  }

  /** Calls a method. One that needs no argument takes the integer 0. */
  async action(target: Method, value: Data = { type: "integer", integer: 0 }): Promise<Data | undefined> {
    this.requireConformance(Conformance.action, "methods");
    const answer = await this.call({ service: "action-request-normal", invoke: INVOKE, target, value });
    if (answer.service !== "action-response-normal") throw unexpected(answer);
    if (answer.code !== AccessResult.success) throw new AccessError(answer.code, target);
    return dataIn(answer.returned);
  }

  private longestListAllowed(): number {
    if (!(this.association.conformance & Conformance.lists)) return 1;
    const limit =
      this.association.conformance & Conformance.getBlocks ? MAX_LIST_LENGTH : MAX_LIST_LENGTH_WITHOUT_BLOCKS;
    const fitting = Math.floor((this.association.maxPdu - LIST_HEADER_BYTES) / LIST_ITEM_BYTES);
    return Math.max(1, Math.min(limit, fitting));
  }

  /** Reads several attributes in one request. If the meter cannot do that, it gives none, and later lists are shorter. */
  private async tryList(targets: readonly Attribute[]): Promise<GetResult[]> {
    try {
      const answer = await this.association.exchange({ service: "get-request-with-list", invoke: INVOKE, targets });
      const results = await this.listResultsOf(answer);
      if (results?.length === targets.length) return results;
      // Meters limit the length of a list without telling the limit, so a rejected list is halved.
      this.habits.maxListLength = results ? 1 : targets.length >> 1;
    } catch (error) {
      if (!hasCode(error, "malformed")) throw error;
      this.habits.maxListLength = 1;
    }
    return [];
  }

  private async listResultsOf(answer: Apdu): Promise<GetResult[] | undefined> {
    if (answer.service === "get-response-with-list") return answer.results;
    if (answer.service !== "get-response-with-datablock") return undefined;
    const joined = await this.joinBlocks(answer);
    return typeof joined === "number" ? undefined : decodeResults(joined);
  }

  /** Fetches the rest of an answer that comes in blocks. Returns the bytes of all blocks, or the meter's error code. */
  private async joinBlocks(first: Apdu): Promise<Uint8Array | number> {
    const blocks = new Blocks();
    for (let answer = first; ; ) {
      if (answer.service !== "get-response-with-datablock") throw unexpected(answer);
      if ("error" in answer.part) return answer.part.error;
      blocks.add(answer.block, answer.part.raw);
      if (answer.last) return blocks.joined();
      answer = await this.call({ service: "get-request-next", invoke: INVOKE, block: answer.block });
    }
  }

  private requireConformance(bit: number, feature: string): void {
    if (!(this.association.conformance & bit))
      throw new G13Error("refused", `the meter does not offer ${feature} to this client`);
  }

  private async call(request: OutboundApdu): Promise<Apdu> {
    const answer = await this.association.exchange(request);
    requireNoRejection(answer);
    return answer;
  }
}
