import { randomBytes } from "node:crypto";
import { toHex } from "../../core/bytes";
import { G13Error, hasCode } from "../../core/errors";
import {
  type AcseApdu,
  Conformance,
  Context,
  DLMS_VERSION,
  decodeCapabilities,
  encodeCapabilities,
  GENERAL_PROTECTION,
  isAcse,
} from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, dataIn, INVOKE, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { encodeApdu } from "../../protocol/dlms/apdu-encode";
import {
  CHALLENGE_BYTES,
  isRightReply,
  Mechanism,
  type Party,
  REPLY_TO_CHALLENGE,
  replyTo,
} from "../../protocol/dlms/challenge";
import { CIPHERING_OVERHEAD } from "../../protocol/dlms/ciphering";
import { bytesOf, octets } from "../../protocol/dlms/data";
import { requireNoRejection, unexpected } from "./access-errors";
import { CipheredSession, WRONG_KEY } from "./ciphered-session";
import type { Counter, CounterSource } from "./counter-file";
import type { Habits } from "./habits";
import { refusal, refusalIn, wrongSecret } from "./refusals";
import { isHighLevel, type Security, usesKeys } from "./security";

export interface ApduTransport {
  request(apdu: Uint8Array): Promise<Uint8Array>;
}

/** An open association, which carries the services of logical names. */
export interface Association {
  readonly conformance: number;
  /** The longest request that the meter takes, before ciphering. */
  readonly maxPdu: number;
  exchange(request: OutboundApdu): Promise<Apdu>;
}

export interface Opening {
  security: Security;
  habits: Habits;
  /** Needed only with keys, or with SHA-256. */
  counters?: CounterSource;
  random?(length: number): Uint8Array;
}

type Acceptance = AcseApdu & { service: "AARE" };

/** The services that we propose, which are only those we implement: a meter that is offered more will use it. */
const PROPOSED_CONFORMANCE = Object.values(Conformance).reduce<number>((bits, bit) => bits | bit, 0);
const KEY_BYTES = 16;
const NO_BYTES = new Uint8Array(0);

/** Decodes something, and words a failure as the meter's. */
export function readAnswer<Answer>(read: () => Answer): Answer {
  try {
    return read();
  } catch (error) {
    if (!hasCode(error, "malformed", "unsupported")) throw error;
    throw new G13Error("malformed", `the meter's answer is unreadable: ${error.message}`);
  }
}

/** Sends an association request, and returns the meter's acceptance or throws its refusal. */
export async function propose(transport: ApduTransport, request: AcseApdu, security: Security): Promise<Acceptance> {
  const bytes = await transport.request(encodeApdu(request));
  const answer = readAnswer(() => decodeApdu(bytes));
  const refused = refusalIn(answer, security);
  if (refused) throw refused;
  requireNoRejection(answer);
  if (answer.service !== "AARE") throw unexpected(answer);
  return answer;
}

/** An association with logical names, authenticated and ciphered as the settings say. */
export class LogicalAssociation implements Association {
  conformance = 0;
  maxPdu = 0xffff;
  private readonly own: Party;
  private readonly counter: Counter | undefined;
  private readonly session: CipheredSession | undefined;

  private constructor(
    private readonly transport: ApduTransport,
    private readonly opening: Opening,
  ) {
    const { security, counters, random = randomBytes } = opening;
    const needsTitle = usesKeys(security) || security.mechanism === Mechanism.sha256;
    if (needsTitle && !counters) throw new G13Error("unsupported", "this link takes no keys");
    const title = needsTitle ? (security.title ?? counters?.title) : security.title;
    this.own = { title: title ?? NO_BYTES, challenge: isHighLevel(security) ? random(CHALLENGE_BYTES) : NO_BYTES };
    this.counter = usesKeys(security) ? counters?.of(security.keys.encryption) : undefined;
    if (!security.protection || !this.counter) return;
    const dedicatedKey = security.keyUse === "dedicated" ? random(KEY_BYTES) : undefined;
    this.session = new CipheredSession(security, this.own.title, this.counter, dedicatedKey);
  }

  static async open(transport: ApduTransport, opening: Opening): Promise<Association> {
    const association = new LogicalAssociation(transport, opening);
    const acceptance = await propose(transport, association.proposal(), opening.security);
    association.takeTerms(acceptance);
    if (isHighLevel(opening.security)) await association.answerChallenge(acceptance);
    association.session?.finishOpening();
    return association;
  }

  async exchange(request: OutboundApdu): Promise<Apdu> {
    const plain = encodeApdu(request);
    if (plain.length > this.maxPdu)
      throw new G13Error("unsupported", `the request has ${plain.length} bytes, and the meter takes ${this.maxPdu}`);
    const session = isAcse(plain) ? undefined : this.session;
    const answer = await this.transport.request(session ? session.seal(plain) : plain);
    const opened = session ? session.open(answer) : answer;
    return readAnswer(() => decodeApdu(opened));
  }

  private proposal(): AcseApdu {
    const { own, session } = this;
    const { security } = this.opening;
    const general = session && security.keyUse === "general-glo" ? GENERAL_PROTECTION : 0;
    const capabilities = {
      dlmsVersion: DLMS_VERSION,
      conformance: PROPOSED_CONFORMANCE | general,
      maxReceivePdu: 0xffff,
    };
    const password = isHighLevel(security) ? own.challenge : security.secret;
    return {
      service: "AARQ",
      context: session ? Context.cipheredLogicalNames : Context.logicalNames,
      callingTitle: own.title.length > 0 ? own.title : undefined,
      ...(security.mechanism ? { mechanism: security.mechanism, password } : {}),
      ...capabilities,
      ciphered: session?.seal(encodeCapabilities(true, { ...capabilities, dedicatedKey: session.dedicatedKey })),
    };
  }

  private takeTerms(acceptance: Acceptance): void {
    const terms = this.session ? this.decipheredTerms(this.session, acceptance) : acceptance;
    this.conformance = terms.conformance ?? 0;
    this.maxPdu = (terms.maxReceivePdu || 0xffff) - (this.session ? CIPHERING_OVERHEAD : 0);
  }

  private decipheredTerms(session: CipheredSession, { respondingTitle = NO_BYTES, ciphered = NO_BYTES }: Acceptance) {
    const { security, habits } = this.opening;
    session.meterTitle = respondingTitle.length > 0 ? respondingTitle : undefined;
    // With no challenge to make it fresh, a whole recorded association could be played to us again.
    const title = toHex(respondingTitle);
    if (!isHighLevel(security) && habits.lastSession?.title === title)
      session.lastCounters.global = habits.lastSession.counters.global;
    const terms = decodeCapabilities(session.open(ciphered));
    if (terms.conformance === undefined) throw refusal(WRONG_KEY);
    habits.lastSession = { title, counters: session.lastCounters };
    return terms;
  }

  private async answerChallenge({ respondingTitle = NO_BYTES, challenge }: Acceptance): Promise<void> {
    const { own, counter } = this;
    const { security } = this.opening;
    // Whoever sends our own challenge back would get from us the very reply that we ask of them.
    if (!challenge?.length || Bun.deepEquals([...challenge], [...own.challenge]))
      throw refusal("it sent no challenge of its own; check authentication");
    const meter = { title: respondingTitle, challenge };
    const value = octets(replyTo(meter, own, security, () => counter?.next() ?? 0));
    const answer = await this.exchange({
      service: "action-request-normal",
      invoke: INVOKE,
      target: REPLY_TO_CHALLENGE,
      value,
    });
    if (answer.service !== "action-response-normal" || answer.code !== AccessResult.success)
      throw wrongSecret(security);
    const reply = bytesOf(dataIn(answer.returned));
    if (!reply || !isRightReply(reply, meter, own, security))
      throw new G13Error("refused", "the meter does not prove that it has the password or keys, and so is not trusted");
  }
}
