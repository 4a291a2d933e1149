// Opening and releasing an association.
import { ByteReader, malformed } from "./byte-reader";
import { ByteWriter } from "./byte-writer";

export const Conformance = {
  action: 0x000001,
  selectiveAccess: 0x000004,
  set: 0x000008,
  get: 0x000010,
  lists: 0x000200,
  getBlocks: 0x001000,
} as const;

/** A conformance bit that is proposed only with general-glo, while those of `Conformance` always are. */
export const GENERAL_PROTECTION = 0x400000;

export const DLMS_VERSION = 6;
export const Context = { logicalNames: 1, shortNames: 2, cipheredLogicalNames: 3, cipheredShortNames: 4 } as const;
const LOW_LEVEL_SECURITY = 1;
export const Diagnostic = {
  none: 0,
  contextNotSupported: 2,
  unknownTitle: 3,
  unknownMechanism: 11,
  mechanismRequired: 12,
  wrongPassword: 13,
  /** With an acceptance, it means that the challenges are still to be answered. */
  passwordRequired: 14,
} as const;

/** What each side says it can do. */
export interface Capabilities {
  dlmsVersion: number;
  conformance: number;
  maxReceivePdu: number;
  /** A key that the client has made for this association alone. */
  dedicatedKey?: Uint8Array;
}

export type AcseApdu =
  | ({
      service: "AARQ";
      context: number;
      mechanism?: number;
      /** The password, or with high-level authentication the client's challenge. */
      password?: Uint8Array;
      callingTitle?: Uint8Array;
    } & OptionalCapabilities)
  | ({
      service: "AARE";
      context: number;
      result: number;
      diagnostic: number;
      respondingTitle?: Uint8Array;
      mechanism?: number;
      challenge?: Uint8Array;
    } & OptionalCapabilities)
  | ({ service: "RLRQ" | "RLRE"; reason?: number } & OptionalCapabilities);

/** The capabilities in an association's APDU. A refusal or a release may carry none. */
type OptionalCapabilities = Partial<Capabilities> & {
  /** The capabilities as a ciphered APDU, which then stands in their place. */
  ciphered?: Uint8Array;
};

const SERVICE_TAGS = { AARQ: 0x60, AARE: 0x61, RLRQ: 0x62, RLRE: 0x63 } as const;
const Field = {
  reason: 0x80,
  context: 0xa1,
  result: 0xa2,
  diagnostic: 0xa3,
  respondingTitle: 0xa4,
  callingTitle: 0xa6,
  responderRequirements: 0x88,
  responderMechanism: 0x89,
  challenge: 0xaa,
  requirements: 0x8a,
  mechanism: 0x8b,
  password: 0xac,
  userInformation: 0xbe,
} as const;
const DLMS_UA_OID = [0x60, 0x85, 0x74, 0x05, 0x08];
const OCTET_STRING = 0x04;
const CIPHERED_INITIATES = [0x21, 0x28];
const INITIATE_REQUEST = 0x01;
const INITIATE_RESPONSE = 0x08;
const CONFORMANCE_TAG = [0x5f, 0x1f, 0x04, 0x00];
const LOGICAL_NAME_VAA = 0x0007;

function tagged(tag: number, content: Uint8Array): Uint8Array {
  return new ByteWriter().byte(tag).counted(content).finish();
}

export function encodeCapabilities(
  isRequest: boolean,
  { dlmsVersion, conformance, maxReceivePdu, dedicatedKey }: OptionalCapabilities,
): Uint8Array {
  const key = dedicatedKey ? [1, dedicatedKey.length, ...dedicatedKey] : [0];
  const writer = new ByteWriter()
    .byte(...(isRequest ? [INITIATE_REQUEST, ...key, 0, 0] : [INITIATE_RESPONSE, 0]))
    .byte(dlmsVersion ?? DLMS_VERSION, ...CONFORMANCE_TAG)
    .integer(conformance ?? 0, 3)
    .integer(maxReceivePdu ?? 0, 2);
  if (!isRequest) writer.integer(LOGICAL_NAME_VAA, 2);
  return writer.finish();
}

export function encodeAcse(apdu: AcseApdu): Uint8Array {
  const writer = new ByteWriter();
  const field = (tag: number, ...bytes: number[]) => writer.bytes(tagged(tag, Uint8Array.from(bytes)));
  if ("context" in apdu) field(Field.context, 0x06, 0x07, ...DLMS_UA_OID, 0x01, apdu.context);
  else if (apdu.reason !== undefined) field(Field.reason, apdu.reason);
  if (apdu.service === "AARQ" && apdu.callingTitle)
    field(Field.callingTitle, ...tagged(OCTET_STRING, apdu.callingTitle));
  if (apdu.service === "AARQ" && apdu.password) {
    field(Field.requirements, 0x07, 0x80);
    field(Field.mechanism, ...DLMS_UA_OID, 0x02, apdu.mechanism ?? LOW_LEVEL_SECURITY);
    field(Field.password, ...tagged(0x80, apdu.password));
  }
  if (apdu.service === "AARE") {
    field(Field.result, 0x02, 0x01, apdu.result);
    field(Field.diagnostic, 0xa1, 0x03, 0x02, 0x01, apdu.diagnostic);
    if (apdu.respondingTitle) field(Field.respondingTitle, ...tagged(OCTET_STRING, apdu.respondingTitle));
  }
  if (apdu.service === "AARE" && apdu.challenge) {
    field(Field.responderRequirements, 0x07, 0x80);
    field(Field.responderMechanism, ...DLMS_UA_OID, 0x02, apdu.mechanism ?? 0);
    field(Field.challenge, ...tagged(0x80, apdu.challenge));
  }
  const plain = apdu.conformance === undefined ? undefined : encodeCapabilities(apdu.service === "AARQ", apdu);
  const information = apdu.ciphered ?? plain;
  if (information) field(Field.userInformation, ...tagged(OCTET_STRING, information));
  return tagged(SERVICE_TAGS[apdu.service], writer.finish());
}

function unwrap(field: Uint8Array | undefined): Uint8Array | undefined {
  return field && new ByteReader(field.subarray(1)).counted();
}

export function decodeCapabilities(userInformation: Uint8Array | undefined): OptionalCapabilities {
  const reader = new ByteReader(userInformation ?? new Uint8Array(0));
  const kind = reader.peek();
  if (CIPHERED_INITIATES.includes(kind ?? 0)) return { ciphered: userInformation };
  if (kind !== INITIATE_REQUEST && kind !== INITIATE_RESPONSE) return {};
  reader.byte();
  const dedicatedKey = kind === INITIATE_REQUEST ? reader.optional(() => reader.counted()) : undefined;
  if (kind === INITIATE_REQUEST) reader.optional(() => reader.byte()); // response allowed
  reader.optional(() => reader.byte()); // quality of service
  const dlmsVersion = reader.byte();
  // Older meters write the conformance tag as 5F alone.
  reader.byte();
  reader.take(reader.peek() === 0x1f ? 3 : 2);
  return { dlmsVersion, conformance: reader.unsigned(3), maxReceivePdu: reader.unsigned(2), dedicatedKey };
}

export function isAcse(bytes: Uint8Array): boolean {
  return ((bytes[0] ?? 0) & 0xfc) === SERVICE_TAGS.AARQ;
}

export function decodeAcse(bytes: Uint8Array): AcseApdu {
  const outer = new ByteReader(bytes);
  const tag = outer.byte();
  // Gurux meters give wrong lengths in their release response, so only its reason is read.
  if (tag === SERVICE_TAGS.RLRE && bytes[1] === bytes.length - 6 && bytes[2] === Field.reason)
    return { service: "RLRE", reason: bytes[4] };
  const reader = new ByteReader(outer.counted());
  const fields = new Map<number, Uint8Array>();
  while (reader.remaining > 0) {
    const field = reader.byte();
    fields.set(field, reader.counted());
  }
  const lastByte = (field: number) => fields.get(field)?.at(-1);
  const capabilities = decodeCapabilities(unwrap(fields.get(Field.userInformation)));
  const context = lastByte(Field.context) ?? 0;
  if (tag === SERVICE_TAGS.AARQ) {
    const password = unwrap(fields.get(Field.password));
    const callingTitle = unwrap(fields.get(Field.callingTitle));
    return { service: "AARQ", context, callingTitle, mechanism: lastByte(Field.mechanism), password, ...capabilities };
  }
  if (tag === SERVICE_TAGS.AARE) {
    const result = lastByte(Field.result);
    if (result === undefined) throw malformed("the AARE has no result");
    const security = {
      respondingTitle: unwrap(fields.get(Field.respondingTitle)),
      mechanism: lastByte(Field.responderMechanism),
      challenge: unwrap(fields.get(Field.challenge)),
    };
    return {
      service: "AARE",
      context,
      result,
      diagnostic: lastByte(Field.diagnostic) ?? 0,
      ...security,
      ...capabilities,
    };
  }
  return { service: tag === SERVICE_TAGS.RLRQ ? "RLRQ" : "RLRE", reason: lastByte(Field.reason), ...capabilities };
}
