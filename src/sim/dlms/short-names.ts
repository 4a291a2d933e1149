import { Context, Diagnostic, isAcse } from "../../protocol/dlms/acse";
import { AccessResult, type GetResult } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { encodeApdu, writeResults } from "../../protocol/dlms/apdu-encode";
import { readData } from "../../protocol/dlms/axdr";
import { ByteReader } from "../../protocol/dlms/byte-reader";
import { ByteWriter } from "../../protocol/dlms/byte-writer";
import { array, integer, octets, structure } from "../../protocol/dlms/data";
import { obisBytes } from "../../protocol/dlms/obis";
import { Asked, READ_RESPONSE, SHORT_OBJECT_LIST, ShortConformance } from "../../protocol/dlms/short-names";
import type { Faults } from "../faults";
import type { Application, DlmsServer } from "./server";

/** Room for twelve attributes of each object. */
const NAMES_PER_OBJECT = 96;
const OFFERED = ShortConformance.read | ShortConformance.lists | ShortConformance.parameters;

/** Makes a simulated meter one that knows only short names. It sends each answer whole, in as many segments as it takes. */
export class ShortNames implements Application {
  constructor(private readonly server: DlmsServer) {}

  endAssociation(): void {
    this.server.endAssociation();
  }

  answer(request: Uint8Array, client: number, faults: Faults): Uint8Array {
    if (isAcse(request)) return this.associate(request, client, faults);
    const reader = new ByteReader(request.subarray(1));
    const results = reader.list(() => this.read(reader, faults));
    return writeResults(new ByteWriter().byte(READ_RESPONSE), results).finish();
  }

  private associate(bytes: Uint8Array, client: number, faults: Faults): Uint8Array {
    const request = decodeApdu(bytes);
    const context = Context.shortNames;
    if (request.service !== "AARQ") return this.server.answer(bytes, client, faults);
    if (request.context !== context)
      return encodeApdu({ service: "AARE", context, result: 1, diagnostic: Diagnostic.contextNotSupported });
    const answer = decodeApdu(
      this.server.answer(encodeApdu({ ...request, context: Context.logicalNames }), client, faults),
    );
    if (answer.service !== "AARE") throw new Error("the server did not answer an association request");
    return encodeApdu({ ...answer, context, conformance: OFFERED });
  }

  private read(reader: ByteReader, faults: Faults): GetResult {
    const hasParameters = reader.byte() === Asked.withParameters;
    const name = reader.unsigned(2);
    const selection = hasParameters ? { selector: reader.byte(), parameters: readData(reader) } : undefined;
    const { objects } = this.server;
    if (name === SHORT_OBJECT_LIST) {
      const entries = objects.map(({ classId, obis }, index) =>
        structure(
          integer("long", ((index * NAMES_PER_OBJECT) << 16) >> 16),
          integer("long-unsigned", classId),
          integer("unsigned", 0),
          octets(obisBytes(obis)),
        ),
      );
      return { value: array(entries) };
    }
    const object = objects[Math.floor(name / NAMES_PER_OBJECT)];
    if (!object) return { error: AccessResult["object-undefined"] };
    return this.server.get(
      { classId: object.classId, obis: object.obis, attribute: (name % NAMES_PER_OBJECT) / 8 + 1, selection },
      faults,
    );
  }
}
