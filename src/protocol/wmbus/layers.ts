// Goes through a telegram's layers to its records: the link, an extended link, authentication and transport.
import { timingSafeEqual } from "node:crypto";
import { concat, hexByte } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { ByteReader } from "../dlms/byte-reader";
import { type Identity, readIdentity } from "../mbus/identity";
import { linkCrc } from "./link";
import { AES_BLOCK_BYTES, cmac, decryptBlocks, decryptStream, derivedKey, KeyUse, ZERO_BLOCK } from "./security";

const Ci = { firstEll: 0x8c, lastEll: 0x8f, afl: 0x90, firstVendor: 0xa0, lastVendor: 0xb7 };
const EllCi = { hasSession: 1, hasSecondAddress: 2 };
/** The bits of the ELL's control field that a repeater changes. */
const REPEATER_BITS = 0x12;
const Afl = { hasMore: 0x4000, control: 0x2000, length: 0x1000, counter: 0x0800, mac: 0x0400, keyInformation: 0x0200 };
const MAC_BYTES: Record<number, number> = { 3: 2, 4: 4, 5: 8, 6: 12, 7: 16 };
const FILLER = 0x2f;
const NOTHING: Uint8Array = new Uint8Array(0);

const TRANSPORTS = new Map<number, { header: "none" | "short" | "long"; isCompact?: boolean }>([
  [0x78, { header: "none" }],
  [0x79, { header: "none", isCompact: true }],
  [0x7a, { header: "short" }],
  [0x7b, { header: "short", isCompact: true }],
  [0x72, { header: "long" }],
  [0x73, { header: "long", isCompact: true }],
]);

export interface Access {
  keyOf(meter: Identity): Uint8Array | undefined;
  /** True if the source may have decrypted a telegram and left its header. On the air that would get round the key. */
  trustsDecrypted: boolean;
}

interface Authentication {
  counter: Uint8Array;
  mac: Uint8Array;
  /** What the MAC is taken over. */
  covered: Uint8Array;
}

const wrongKey = () => new G13Error("refused", "its key is wrong");
const beginsWithFillers = (bytes: Uint8Array) => bytes[0] === FILLER && bytes[1] === FILLER;
const littleEndian = (bytes: Uint8Array) => bytes.reduceRight((sum, byte) => 256 * sum + byte, 0);
const hasPayloadCrc = (bytes: Uint8Array) => littleEndian(bytes.subarray(0, 2)) === linkCrc(bytes, 2);

/** One telegram. Its fields are filled in as far as `open` gets. */
export class RadioTelegram {
  /** The meter. Until a long header names another, that is the radio. */
  identity: Identity;
  isEncrypted = false;
  isCompact = false;
  accessNumber: number | undefined;
  /** The transport header's status byte, as on the wire. */
  status: number | undefined;
  /** The message counter, if a MAC vouches for it. */
  counter: number | undefined;
  /** The meter's manufacturer, id, version and type, in the order of the link layer. */
  private address: Uint8Array;
  private reader: ByteReader;

  /** `bytes` begin with the L field, have no CRCs, and hold at least the link's header. */
  constructor(
    bytes: Uint8Array,
    private readonly access: Access,
  ) {
    this.address = bytes.subarray(2, 10);
    this.identity = readIdentity(concat([bytes.subarray(4, 8), bytes.subarray(2, 4), bytes.subarray(8, 10)]));
    this.reader = new ByteReader(bytes.subarray(10));
  }

  /** Returns the plain records, or throws the reason why there are none. */
  open(): Uint8Array {
    const first = this.reader.peek() ?? 0;
    if (first >= Ci.firstEll && first <= Ci.lastEll) this.readExtendedLink();
    const authentication = this.reader.peek() === Ci.afl ? this.readAuthentication() : undefined;
    const ci = this.reader.byte();
    if (ci >= Ci.firstVendor && ci <= Ci.lastVendor)
      throw new G13Error("unsupported", `it sends its maker's own format (CI ${hexByte(ci)})`);
    const transport = TRANSPORTS.get(ci);
    if (!transport) throw new G13Error("unsupported", `it sends no records (CI ${hexByte(ci)})`);
    this.isCompact = transport.isCompact ?? false;
    if (transport.header === "long") this.readMeterAddress();
    return transport.header === "none" ? this.rest() : this.readSecured(authentication);
  }

  private rest(): Uint8Array {
    return this.reader.take(this.reader.remaining);
  }

  private key(): Uint8Array {
    const key = this.access.keyOf(this.identity);
    if (!key) throw new G13Error("refused", "it is encrypted, and needs its key");
    return key;
  }

  private readMeterAddress(): void {
    const header = this.reader.take(8);
    this.identity = readIdentity(header);
    this.address = concat([header.subarray(4, 6), header.subarray(0, 4), header.subarray(6)]);
  }

  private readExtendedLink(): void {
    const { reader } = this;
    const ci = reader.byte();
    const control = reader.byte();
    this.accessNumber = reader.byte();
    if (ci & EllCi.hasSecondAddress) reader.take(8);
    if (!(ci & EllCi.hasSession)) return;
    const session = reader.take(4);
    const cipher = (session[3] ?? 0) >> 5;
    if (cipher > 1) throw new G13Error("unsupported", `its link's cipher, number ${cipher}, is not supported`);
    let payload = this.rest();
    this.isEncrypted = cipher === 1;
    if (this.isEncrypted && !(this.access.trustsDecrypted && hasPayloadCrc(payload))) {
      const counter = concat([this.address, Uint8Array.of(control & ~REPEATER_BITS), session, new Uint8Array(3)]);
      payload = decryptStream(this.key(), counter, payload);
    }
    if (!hasPayloadCrc(payload)) throw this.isEncrypted ? wrongKey() : new G13Error("malformed", "its CRC is wrong");
    this.reader = new ByteReader(payload.subarray(2));
  }

  private readAuthentication(): Authentication {
    this.reader.byte();
    const fields = new ByteReader(this.reader.take(this.reader.byte()));
    const present = littleEndian(fields.take(2));
    if (present & Afl.hasMore) throw new G13Error("unsupported", "it sends its message in fragments");
    const field = (bit: number, length: number) => (present & bit ? fields.take(length) : NOTHING);
    const control = field(Afl.control, 1);
    field(Afl.keyInformation, 2);
    const counter = field(Afl.counter, 4);
    const mac = field(Afl.mac, MAC_BYTES[(control[0] ?? 0) & 0x0f] ?? 0);
    const length = field(Afl.length, 2);
    const transport = this.rest();
    this.reader = new ByteReader(transport);
    return { counter, mac, covered: concat([control, counter, length, transport]) };
  }

  private readSecured(authentication: Authentication | undefined): Uint8Array {
    const { reader } = this;
    const [accessNumber = 0, status] = reader.take(2);
    const configuration = littleEndian(reader.take(2));
    const mode = (configuration >> 8) & 0x1f;
    this.accessNumber = accessNumber;
    this.status = status;
    if (mode === 0) return this.rest();
    if (mode !== 5 && mode !== 7) {
      const what = mode >= 16 ? "its maker's own scrambling" : "a cipher that is not supported";
      throw new G13Error("unsupported", `it uses ${what} (security mode ${mode})`);
    }
    if (mode === 7) reader.byte();
    const body = this.rest();
    const encryptedBytes = AES_BLOCK_BYTES * ((configuration >> 4) & 0x0f);
    if (encryptedBytes === 0) return body;
    this.isEncrypted = true;
    if (this.access.trustsDecrypted && beginsWithFillers(body)) return body;
    const key = mode === 7 ? this.verifiedKey(authentication) : this.key();
    if (body.length < encryptedBytes) throw new G13Error("malformed", "its telegram was cut short");
    const iv = mode === 7 ? ZERO_BLOCK : concat([this.address, new Uint8Array(8).fill(accessNumber)]);
    const plain = decryptBlocks(key, iv, body.subarray(0, encryptedBytes));
    if (!beginsWithFillers(plain)) throw wrongKey();
    return concat([plain, body.subarray(encryptedBytes)]);
  }

  /** Checks mode 7's MAC, and returns the key to decrypt with. */
  private verifiedKey(authentication: Authentication | undefined): Uint8Array {
    const key = this.key();
    if (!authentication?.mac.length || !authentication.counter.length)
      throw new G13Error("malformed", "it uses security mode 7 without a MAC");
    const { counter, mac, covered } = authentication;
    const id = this.address.subarray(2, 6);
    const expected = cmac(derivedKey(key, KeyUse.mac, counter, id), covered).subarray(0, mac.length);
    if (!timingSafeEqual(expected, mac)) throw new G13Error("refused", "its key is wrong, since its MAC does not fit");
    this.counter = littleEndian(counter);
    return derivedKey(key, KeyUse.encryption, counter, id);
  }
}
