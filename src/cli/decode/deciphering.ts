import { toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { decodeCapabilities } from "../../protocol/dlms/acse";
import type { Apdu } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { type CipheredApdu, decipher, type Keys, Protection, parseCiphered } from "../../protocol/dlms/ciphering";

/** Decodes the APDUs of a capture. It learns the system titles and a dedicated key from the association in it. */
export class Deciphering {
  /** By the route that their owners send on. */
  private readonly titles = new Map<string, Uint8Array>();
  private dedicatedKey: Uint8Array | undefined;

  constructor(private readonly keys?: Keys) {}

  decode(bytes: Uint8Array, route: string): Apdu {
    const ciphered = parseCiphered(bytes);
    const apdu = decodeApdu(ciphered ? this.open(ciphered, route) : bytes);
    if (apdu.service !== "AARQ" && apdu.service !== "AARE") return apdu;
    const title = apdu.service === "AARQ" ? apdu.callingTitle : apdu.respondingTitle;
    if (title) this.titles.set(route, title);
    const terms = this.keys && apdu.ciphered && parseCiphered(apdu.ciphered);
    if (!terms) return apdu;
    const { dedicatedKey, ...capabilities } = decodeCapabilities(this.open(terms, route));
    this.dedicatedKey = dedicatedKey ?? this.dedicatedKey;
    return { ...apdu, ...capabilities, ciphered: undefined };
  }

  private open(ciphered: CipheredApdu, route: string): Uint8Array {
    const { keys } = this;
    const about = `a ciphered APDU with invocation counter ${ciphered.counter}`;
    if (!keys) throw new G13Error("unsupported", `${about}; give --key and --auth-key`);
    if (ciphered.control & Protection.authenticated && keys.authentication.length === 0)
      throw new G13Error("unsupported", `${about}; give --auth-key too`);
    const title = ciphered.title ?? this.titles.get(route);
    const encryption = ciphered.isDedicated ? this.dedicatedKey : keys.encryption;
    if (!title || !encryption)
      throw new G13Error("unsupported", `${about}; the capture lacks the association that it belongs to`);
    const plain = decipher(ciphered, { ...keys, encryption }, title);
    if (!plain) throw new G13Error("malformed", `wrong key for the APDU from system title ${toHex(title)}`);
    return plain;
  }
}
