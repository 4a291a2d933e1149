import { randomBytes } from "node:crypto";
import { type AcseApdu, Context, Diagnostic, decodeCapabilities, encodeCapabilities } from "../../protocol/dlms/acse";
import { AccessResult, type Apdu, type OutboundApdu } from "../../protocol/dlms/apdu";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { encodeApdu } from "../../protocol/dlms/apdu-encode";
import {
  CHALLENGE_BYTES,
  type Credentials,
  isRightReply,
  Mechanism,
  type Party,
  replyTo,
} from "../../protocol/dlms/challenge";
import { cipher, decipher, type Form, parseCiphered } from "../../protocol/dlms/ciphering";
import { ClassId, PUBLIC_CLIENT } from "../../protocol/dlms/cosem";
import { bytesOf, octets } from "../../protocol/dlms/data";
import { U32 } from "../../protocol/dlms/layout";
import type { Faults } from "../faults";
import { type Application, COUNTER_CODE, type DlmsServer } from "./server";

export interface GuardOptions extends Credentials {
  /** `Protection` bits, or 0 for plain APDUs. */
  protection: number;
}

interface Session {
  client: Party;
  own: Party;
  dedicatedKey?: Uint8Array;
  isAuthenticated: boolean;
}

const GLOBAL: Form = { isDedicated: false, isGeneral: false };
const exception = (stateError: number, serviceError: number) =>
  encodeApdu({ service: "exception-response", stateError, serviceError });
const NOT_ALLOWED = exception(1, 1);
const COUNTER_ERROR = exception(1, 6);
const DECIPHERING_ERROR = exception(2, 5);

/** Puts high-level authentication and ciphering in front of a simulated meter. The public client needs neither. */
export class Guard implements Application {
  /** The highest invocation counter that a client has sent. */
  takenCounter = 0;
  private ownCounter = 0;
  private session: Session | undefined;
  private readonly title = Uint8Array.from(randomBytes(8));

  constructor(
    private readonly server: DlmsServer,
    private readonly options: GuardOptions,
  ) {
    server.options.password = "";
    server.objects.push({
      classId: ClassId.data,
      obis: COUNTER_CODE,
      attributes: { 2: () => U32.write(this.takenCounter) },
    });
  }

  endAssociation(): void {
    this.session = undefined;
    this.server.endAssociation();
  }

  answer(request: Uint8Array, client: number, faults: Faults): Uint8Array {
    if (client === PUBLIC_CLIENT) return this.server.answer(request, client, faults);
    const serve = (plain: Uint8Array) => this.server.answer(plain, client, faults);
    const ciphered = parseCiphered(request);
    const apdu = ciphered ? undefined : decodeApdu(request);
    if (apdu?.service === "AARQ") return this.associate(apdu, serve);
    const { session } = this;
    if (!session || (this.options.protection && !ciphered)) return NOT_ALLOWED;
    const respond = (plain: Uint8Array) =>
      session.isAuthenticated ? serve(plain) : encodeApdu(this.authenticate(decodeApdu(plain), session));
    if (!ciphered) return respond(request);
    const plain = this.open(request, session);
    return "error" in plain ? plain.error : this.seal(respond(plain.bytes), session, ciphered);
  }

  private associate(request: AcseApdu & { service: "AARQ" }, serve: (plain: Uint8Array) => Uint8Array): Uint8Array {
    const { mechanism, protection, secret } = this.options;
    const context = protection ? Context.cipheredLogicalNames : Context.logicalNames;
    const refuse = (diagnostic: number) => encodeApdu({ service: "AARE", context, result: 1, diagnostic });
    this.endAssociation();
    if (request.context !== context) return refuse(Diagnostic.contextNotSupported);
    const { callingTitle = new Uint8Array(0), password = new Uint8Array(0) } = request;
    const isAuthenticated = mechanism === Mechanism.password;
    const own = { title: this.title, challenge: randomBytes(CHALLENGE_BYTES) };
    const session: Session = { client: { title: callingTitle, challenge: password }, own, isAuthenticated };
    const opened = request.ciphered && this.open(request.ciphered, session);
    if (opened && "error" in opened) return opened.error;
    if (request.mechanism !== mechanism)
      return refuse(request.mechanism ? Diagnostic.unknownMechanism : Diagnostic.passwordRequired);
    if (isAuthenticated && Buffer.compare(password, secret) !== 0) return refuse(Diagnostic.wrongPassword);

    const { conformance, maxReceivePdu, dedicatedKey } = opened ? decodeCapabilities(opened.bytes) : request;
    const terms = decodeApdu(
      serve(encodeApdu({ service: "AARQ", context: Context.logicalNames, conformance, maxReceivePdu })),
    );
    if (terms.service !== "AARE") return NOT_ALLOWED;
    this.session = { ...session, dedicatedKey };
    const pending = isAuthenticated
      ? {}
      : { diagnostic: Diagnostic.passwordRequired, mechanism, challenge: own.challenge };
    const ciphered = protection ? this.seal(encodeCapabilities(false, terms), session, GLOBAL) : undefined;
    return encodeApdu({ ...terms, context, respondingTitle: this.title, ...pending, ciphered });
  }

  private authenticate(request: Apdu, session: Session): OutboundApdu {
    if (request.service !== "action-request-normal")
      return { service: "exception-response", stateError: 1, serviceError: 1 };
    const response = { service: "action-response-normal", invoke: request.invoke } as const;
    session.isAuthenticated = isRightReply(
      bytesOf(request.value) ?? new Uint8Array(0),
      session.client,
      session.own,
      this.options,
    );
    if (!session.isAuthenticated) return { ...response, code: AccessResult["read-write-denied"] };
    const value = octets(replyTo(session.client, session.own, this.options, () => ++this.ownCounter));
    return { ...response, code: AccessResult.success, returned: { value } };
  }

  private open(bytes: Uint8Array, session: Session): { bytes: Uint8Array } | { error: Uint8Array } {
    const ciphered = parseCiphered(bytes);
    const isProtected = ciphered?.control === this.options.protection;
    const plain = ciphered && isProtected && decipher(ciphered, this.keysFor(ciphered, session), session.client.title);
    if (!plain) return { error: DECIPHERING_ERROR };
    if (ciphered.counter <= this.takenCounter) return { error: COUNTER_ERROR };
    this.takenCounter = ciphered.counter;
    return { bytes: plain };
  }

  private seal(plain: Uint8Array, session: Session, form: Form): Uint8Array {
    const seal = { control: this.options.protection, title: this.title, counter: ++this.ownCounter };
    return cipher(plain, this.keysFor(form, session), seal, form);
  }

  private keysFor({ isDedicated }: Form, { dedicatedKey }: Session) {
    const { keys } = this.options;
    return isDedicated && dedicatedKey ? { ...keys, encryption: dedicatedKey } : keys;
  }
}
