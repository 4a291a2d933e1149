import { messageOf, systemReason } from "../../core/errors";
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

function explained(error: unknown, { host, port }: MailSettings): Error {
  const { code, response = messageOf(error), responseCode } = error as SmtpError;
  if (code === "EAUTH") return new Error(`the mail server refuses the login (${response})`);
  if ((code === "EENVELOPE" || code === "EMESSAGE") && responseCode)
    return new Refusal(`the mail server refuses the message (${response})`);
  return new Error(`the mail server ${host}:${port} cannot be used: ${systemReason(error).trim()}`);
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
    subject: subject
      .replace(/\p{Cc}/gu, " ")
      .slice(0, MAX_SUBJECT_LENGTH)
      .toWellFormed(),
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
