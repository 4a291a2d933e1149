// Why a meter turns an association down, in words that name the setting to change.
import { G13Error } from "../../core/errors";
import { Context, Diagnostic } from "../../protocol/dlms/acse";
import type { Apdu } from "../../protocol/dlms/apdu";
import { Mechanism } from "../../protocol/dlms/challenge";
import { WRONG_KEY } from "./ciphered-session";
import type { Security } from "./security";

const NEEDS_KEYS = "it needs keys; set encryption_key and authentication_key";
/** The service error of an exception response. */
const INVOCATION_COUNTER_ERROR = 6;

export function refusal(reason: string): G13Error {
  return new G13Error("refused", `the meter refused the association: ${reason}`);
}

export function wrongSecret({ mechanism }: Security): G13Error {
  return refusal(mechanism === Mechanism.gmac ? WRONG_KEY : "wrong password; check it, and authentication");
}

/** A meter may name the context that it wants, or only repeat ours. */
function contextAdvice(wanted: number, { protection, usesShortNames }: Security): string {
  const wantsShortNames = wanted === Context.shortNames || wanted === Context.cipheredShortNames;
  const wantsCiphering = wanted >= Context.cipheredLogicalNames;
  if (wantsShortNames && !usesShortNames) return 'it uses short names; set names to "short"';
  if (wantsCiphering && !protection) return NEEDS_KEYS;
  if (usesShortNames) return 'it may use logical names; set names to "logical"';
  if (protection) return 'it takes no ciphering from this client_address; set ciphering to "none"';
  return "it needs a password or ciphering for this client address, or uses short names; set password, the keys, or names";
}

function reasonOf(answer: Apdu, security: Security): string | undefined {
  const { protection, mechanism } = security;
  if (answer.service === "exception-response" && answer.serviceError === INVOCATION_COUNTER_ERROR)
    return "it has seen a higher invocation counter; set counter_obis to where it shows that";
  if (answer.service !== "AARE") return protection ? `${WRONG_KEY}, and ciphering` : undefined;
  switch (answer.diagnostic) {
    case Diagnostic.contextNotSupported:
      return contextAdvice(answer.context, security);
    case Diagnostic.unknownTitle:
      return "it does not know our system title; set system_title";
    case Diagnostic.unknownMechanism:
      return "it wants another way of authentication; set authentication";
    case Diagnostic.mechanismRequired:
    case Diagnostic.passwordRequired:
      return mechanism
        ? "it wants another way of authentication; set authentication"
        : "it needs a password; set password, or the keys";
    case Diagnostic.wrongPassword:
      return mechanism === Mechanism.gmac ? WRONG_KEY : "wrong password";
    default:
      return `diagnostic ${answer.diagnostic}; check client_address, and ${protection ? "the keys and counter_obis" : "whether it needs a password or keys"}`;
  }
}

/** Undefined if the answer is no refusal that we can put into words. */
export function refusalIn(answer: Apdu, security: Security): G13Error | undefined {
  const isAccepted = answer.service === "AARE" && answer.result === 0;
  const reason = isAccepted ? undefined : reasonOf(answer, security);
  return reason === undefined ? undefined : refusal(reason);
}
