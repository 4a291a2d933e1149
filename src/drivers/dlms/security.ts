// What a meter's security settings come to, with the usual choices filled in.
import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { type Credentials, Mechanism } from "../../protocol/dlms/challenge";
import { Protection } from "../../protocol/dlms/ciphering";
import type { DlmsAccess } from "./settings";

export interface Security extends Credentials {
  /** `Protection` bits, or 0 for plain APDUs. */
  protection: number;
  keyUse: DlmsAccess["keyUse"];
  usesShortNames: boolean;
  /** Absent if the gateway's own is used. */
  title?: Uint8Array;
}

const NO_AUTHENTICATION = 0;

export function isHighLevel({ mechanism }: Credentials): boolean {
  return mechanism > Mechanism.password;
}

/** True if the gateway's invocation counter is used. */
export function usesKeys({ mechanism, protection }: Security): boolean {
  return protection !== 0 || mechanism === Mechanism.gmac;
}

/** Throws an "invalid" error for settings that do not go together. */
export function securityOf(access: DlmsAccess): Security {
  const keys = { encryption: parseHex(access.encryptionKey), authentication: parseHex(access.authenticationKey) };
  const secret = access.passwordHex ? parseHex(access.passwordHex) : new TextEncoder().encode(access.password);
  const hasKey = keys.encryption.length > 0;
  const byKey = hasKey ? Mechanism.gmac : NO_AUTHENTICATION;
  const usualMechanism = secret.length > 0 ? Mechanism.password : byKey;
  const mechanism = { auto: usualMechanism, none: NO_AUTHENTICATION, ...Mechanism }[access.authentication];
  const protection = { auto: hasKey ? Protection.both : 0, none: 0, ...Protection }[access.ciphering];
  const title = access.systemTitle ? parseHex(access.systemTitle) : undefined;
  const security = {
    mechanism,
    secret,
    keys,
    protection,
    title,
    keyUse: access.keyUse,
    usesShortNames: access.names === "short",
  };

  const needsSecret = mechanism !== NO_AUTHENTICATION && mechanism !== Mechanism.gmac;
  const needsTag = mechanism === Mechanism.gmac || (protection & Protection.authenticated) !== 0;
  requireValid(
    !needsSecret || secret.length > 0,
    `authentication ${access.authentication} needs a password or password_hex`,
  );
  requireValid(!usesKeys(security) || hasKey, "this authentication or ciphering needs an encryption_key");
  requireValid(
    !needsTag || keys.authentication.length > 0,
    "this authentication or ciphering needs an authentication_key",
  );
  requireValid(
    !security.usesShortNames || (protection === 0 && !isHighLevel(security)),
    "short names are read only with a password or none, and without ciphering",
  );
  return security;
}
