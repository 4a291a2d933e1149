// The cipher that encrypted P1 and DLMS push share. Such a meter goes by its system title, which is all that it shows.

import { isPrintable, latin1, parseHex, toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import type { Report } from "../../model/telegrams";
import {
  type CipheredApdu,
  decipher,
  Protection,
  parseCiphered,
  TAG_BYTES,
  TITLE_BYTES,
} from "../../protocol/dlms/ciphering";
import type { Acquaintance, Lookup } from "../listening/reader";
import { type MainAddress, mainAddress } from "./address";

/** Luxembourg's meters all have this authentication key. */
const COMMON_AUTH_KEY = parseHex("00112233445566778899AABBCCDDEEFF");

function addressOf(title: Uint8Array): MainAddress {
  const maker = isPrintable(title.subarray(0, 3)) ? latin1(title.subarray(0, 3)) : undefined;
  const name = maker ? `${maker}_${toHex(title.subarray(3))}` : toHex(title);
  return { ...mainAddress(toHex(title), maker), name, marks: maker ? [maker] : [] };
}

/** Without the authentication key the tag cannot be checked, and only the content shows that the key is right. */
function opened(apdu: CipheredApdu, title: Uint8Array, encryption: Uint8Array, { authKey }: Acquaintance) {
  const keys = { encryption, authentication: authKey ?? COMMON_AUTH_KEY };
  const hasTag = (apdu.control & Protection.authenticated) !== 0;
  const verified = hasTag ? decipher(apdu, keys, title) : undefined;
  if (verified) return { plain: verified, isVerified: true, hasWrongTag: false };
  const body = hasTag ? apdu.body.subarray(0, -TAG_BYTES) : apdu.body;
  const plain = decipher({ ...apdu, control: Protection.encrypted, body }, keys, title) as Uint8Array;
  return { plain, isVerified: false, hasWrongTag: hasTag && authKey !== undefined };
}

/** `reportsOf` reads the plain content, and gives undefined if that is noise. */
export function cipheredReports(
  bytes: Uint8Array,
  lookup: Lookup<MainAddress>,
  reportsOf: (plain: Uint8Array, meter: MainAddress) => Report<MainAddress>[] | undefined,
): Report<MainAddress>[] {
  const apdu = parseCiphered(bytes);
  if (apdu?.title?.length !== TITLE_BYTES) throw new G13Error("malformed", "it names no system title");
  const meter = addressOf(apdu.title);
  const refused = (problem: string) => [{ meter, id: meter.address, measurements: [], isEncrypted: true, problem }];
  const known = lookup(meter);
  if (!known?.key) return refused("it is encrypted, and needs its key");
  const { plain, isVerified, hasWrongTag } = opened(apdu, apdu.title, known.key, known);
  const [main, ...riders] = reportsOf(plain, meter) ?? [];
  if (!main) return refused(isVerified ? "its content is unreadable" : "its key is wrong");
  if (hasWrongTag) return refused("its authentication key is wrong, or the telegram is damaged");
  const counter = isVerified ? apdu.counter : undefined;
  const isChecked = isVerified || main.isChecked;
  return [
    { ...main, meter, id: main.id ?? meter.address, isEncrypted: true, isFragment: false, isChecked, counter },
    ...riders,
  ];
}
