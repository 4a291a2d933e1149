import { G13Error } from "../../core/errors";
import { Conformance, Context, DLMS_VERSION } from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, type GetResult, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { type Attribute, OBJECT_LIST } from "../../protocol/dlms/cosem";
import { array, type Data, integer, octets, structure } from "../../protocol/dlms/data";
import { obisBytes } from "../../protocol/dlms/obis";
import {
  decodeJoinedBlocks,
  decodeReadResponse,
  encodeNextBlock,
  encodeRead,
  type NamedObject,
  parseShortObjectList,
  READ_RESPONSE,
  SHORT_OBJECT_LIST,
  ShortConformance,
  shortNameOf,
  type Variable,
} from "../../protocol/dlms/short-names";
import { AccessError, requireNoRejection, ServiceRejected } from "./access-errors";
import { type ApduTransport, type Association, type Opening, propose, readAnswer } from "./association";
import { Blocks } from "./blocks";

const PROPOSED_CONFORMANCE = Object.values(ShortConformance).reduce<number>((bits, bit) => bits | bit, 0);
const READ_ONLY = 1;

/** An entry as the object list of logical names has it. Short names tell no rights, so the value counts as readable. */
function logicalEntry({ classId, obis }: NamedObject): Data {
  const valueRight = structure(integer("integer", 2), integer("enum", READ_ONLY));
  const rights = structure(array([valueRight]), array([]));
  return structure(integer("long-unsigned", classId), integer("unsigned", 0), octets(obisBytes(obis)), rights);
}

/** An association with short names. It takes GET requests by logical names, and can only read. */
export class ShortAssociation implements Association {
  private objects: readonly NamedObject[] = [];

  private constructor(
    private readonly transport: ApduTransport,
    readonly conformance: number,
    readonly maxPdu: number,
  ) {}

  /** The object list is read with each association, since another meter or firmware gives the same names other meanings. */
  static async open(transport: ApduTransport, { security }: Opening): Promise<Association> {
    const password = security.mechanism ? security.secret : undefined;
    const terms = { dlmsVersion: DLMS_VERSION, conformance: PROPOSED_CONFORMANCE, maxReceivePdu: 0xffff };
    const request = { service: "AARQ", context: Context.shortNames, password, ...terms } as const;
    const { conformance: granted = 0, maxReceivePdu } = await propose(transport, request, security);
    const conformance =
      Conformance.get |
      (granted & ShortConformance.lists ? Conformance.lists : 0) |
      (granted & ShortConformance.blocks ? Conformance.getBlocks : 0) |
      (granted & ShortConformance.parameters ? Conformance.selectiveAccess : 0);
    const association = new ShortAssociation(transport, conformance, maxReceivePdu || 0xffff);
    const [list] = (await association.read([{ name: SHORT_OBJECT_LIST }])) as [GetResult];
    if ("error" in list) throw new AccessError(list.error, OBJECT_LIST);
    association.objects = parseShortObjectList(list.value);
    return association;
  }

  async exchange(request: OutboundApdu): Promise<Apdu> {
    if (request.service === "get-request-normal") {
      const [result] = (await this.get([request.target])) as [GetResult];
      return { service: "get-response-normal", invoke: request.invoke, result };
    }
    if (request.service !== "get-request-with-list")
      throw new G13Error("unsupported", "with short names the gateway only reads");
    try {
      return { service: "get-response-with-list", invoke: request.invoke, results: await this.get(request.targets) };
    } catch (error) {
      if (!(error instanceof ServiceRejected)) throw error;
      return { service: "confirmed-service-error", detail: new Uint8Array(0) };
    }
  }

  private async get(targets: readonly Attribute[]): Promise<GetResult[]> {
    const variables = targets.map((target) => this.variableOf(target));
    const known = variables.filter((variable) => variable !== undefined);
    // With nothing to ask for, an answer must still mean that the meter is there.
    const asked = known.length > 0 ? known : [{ name: this.objects[0]?.baseName ?? SHORT_OBJECT_LIST }];
    const results = await this.read(asked);
    return targets.map((target, index): GetResult => {
      if (variables[index]) return results.shift() as GetResult;
      const isList = target.classId === OBJECT_LIST.classId && target.obis === OBJECT_LIST.obis;
      return isList ? { value: array(this.objects.map(logicalEntry)) } : { error: AccessResult["object-undefined"] };
    });
  }

  private variableOf({ classId, obis, attribute, selection }: Attribute): Variable | undefined {
    const object = this.objects.find((each) => each.obis === obis && each.classId === classId);
    if (!object) return undefined;
    const name = shortNameOf(object, attribute);
    // Past an object's last attribute lie the names of the next object.
    const isAnothers = this.objects.some(({ baseName }) => baseName > object.baseName && baseName <= name);
    return isAnothers ? undefined : { name, selection };
  }

  private async read(variables: readonly Variable[]): Promise<GetResult[]> {
    const blocks = new Blocks();
    let answer = await this.call(encodeRead(variables));
    while ("raw" in answer) {
      blocks.add(answer.block, answer.raw);
      answer = answer.last
        ? { results: readAnswer(() => decodeJoinedBlocks(blocks.joined(), variables.length)) }
        : await this.call(encodeNextBlock(answer.block));
    }
    if (answer.results.length === variables.length) return answer.results;
    throw new G13Error("malformed", `the meter gave ${answer.results.length} results for ${variables.length} names`);
  }

  private async call(request: Uint8Array) {
    const answer = await this.transport.request(request);
    if (answer[0] !== READ_RESPONSE) requireNoRejection(readAnswer(() => decodeApdu(answer)));
    return readAnswer(() => decodeReadResponse(answer));
  }
}
