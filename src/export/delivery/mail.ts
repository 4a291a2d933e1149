import { messageOf } from "../../core/errors";
import type { Gateway } from "../../gateway";
import type { Message } from "../../model/alerts";
import type { MailSettings } from "../settings";
import { Refusal } from "./courier";
import { letterOf } from "./letters";

const TIMEOUT_MS = 20_000;
const MAX_SUBJECT_LENGTH = 200;

/** What nodemailer adds to its errors. */
interface SmtpError {
  code?: string;
  responseCode?: number;
  response?: string;
}

/** SMTP's reply to a mail that comes without the login that the server wants. */
const LOGIN_REQUIRED = 530;

/** Connection faults are told apart by their messages, since nodemailer replaces the system's error code. */
const CONNECTION_FAULTS: [RegExp, string][] = [
  [/ECONNREFUSED/, "connection refused"],
  [/ENOTFOUND/, "unknown host name"],
  [/self.signed|unable to (get|verify)/, "its certificate is not trusted; give its authority's certificate as ca"],
  [/altnames/, "its certificate is for another host name"],
  [/Invalid CA/, "ca is no readable certificate"],
  [/upgrading connection with STARTTLS/, "it does not offer STARTTLS, so nothing was sent"],
  [/WRONG_VERSION_NUMBER/, "it does not begin with TLS; try security starttls"],
  [/Greeting never received/, "it sends no greeting; if it begins with TLS, as on port 465, use security tls"],
];

function explained(error: unknown, { host, port }: MailSettings): Error {
  const message = messageOf(error).trim();
  const { code, response = message, responseCode } = error as SmtpError;
  if (code === "EAUTH") return new Error(`the mail server refuses the login (${response})`);
  if (responseCode === LOGIN_REQUIRED) return new Error(`the mail server wants a login or TLS first (${response})`);
  if ((code === "EENVELOPE" || code === "EMESSAGE") && responseCode)
    return new Refusal(`the mail server refuses the message (${response})`);
  const reason = CONNECTION_FAULTS.find(([words]) => words.test(message))?.[1] ?? message;
  return new Error(`the mail server ${host}:${port} cannot be used: ${reason}`);
}

/** One line. A mail program would decode what follows "=?" (RFC 2047), and so show other text than was typed. */
function subjectLine(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replaceAll("=?", "= ?");
  return line.slice(0, MAX_SUBJECT_LENGTH).toWellFormed();
}

export async function sendMail(gateway: Gateway, settings: MailSettings, message: Message): Promise<void> {
  const { host, port, security, username, password, ca, from } = settings;
  const { createTransport } = await import("nodemailer");
  const transport = createTransport({
    host,
    port,
    secure: security === "tls",
    requireTLS: security === "starttls",
    ignoreTLS: security === "none",
    auth: username ? { user: username, pass: password } : undefined,
    tls: { ca: ca || undefined },
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const { subject, text, attachments } = await letterOf(gateway, message);
  const recipients = message.recipients?.length ? message.recipients : settings.to;
  const mail = {
    from: { name: "", address: from },
    to: recipients.map((address) => ({ name: "", address })),
    subject: subjectLine(subject),
    text,
    attachments,
    headers: { "Auto-Submitted": "auto-generated" },
  };
  try {
    const { rejected = [] } = await transport.sendMail(mail);
    const left = rejected.map(String);
    if (left.length > 0)
      throw new Refusal(`the mail server refuses ${left.join(", ")}`, { ...message, recipients: left });
  } catch (error) {
    throw error instanceof Refusal ? error : explained(error, settings);
  } finally {
    transport.close();
  }
}
