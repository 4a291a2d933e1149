// What a message says: in words for mail, and as JSON for the webhook and MQTT.
import { utcText } from "../../core/calendar";
import type { Gateway } from "../../gateway";
import { formatTime } from "../../history/remarks";
import type { Alert, Message } from "../../model/alerts";
import { Formats } from "../../model/formats";
import { pdf } from "../pdf/pdf";
import { printedStatement, statementCsv, statementFileName } from "../statement";

export interface Attachment {
  filename: string;
  contentType: string;
  content: Buffer;
}

export interface Letter {
  subject: string;
  text: string;
  attachments?: Attachment[];
}

/** Each has a `type`, and a `text` that a chat can show. */
export type Payload = { type: string; text: string; serial?: string } & Record<string, unknown>;

const TEST_TEXT = "This is a test. Alerts, reports and statements come this way.";
const gatewayName = ({ nameplate }: Gateway) => nameplate.alias || nameplate.serial;

function alertLine({ subject, headline, ending }: Alert): string {
  return ending ? `Cleared: ${subject}: ${ending} (${headline})` : `${subject}: ${headline}`;
}

function alertsLetter(alerts: readonly Alert[]): Letter {
  const [only, second] = alerts;
  const cleared = alerts.filter(({ ending }) => ending).length;
  const counts = [cleared < alerts.length && `${alerts.length - cleared} raised`, cleared > 0 && `${cleared} cleared`];
  const paragraphOf = (alert: Alert) => {
    const { advice, ending, serial, raisedAt, clearedAt } = alert;
    const facts = [
      serial && `Meter ${serial}.`,
      `Raised at ${formatTime(raisedAt)}.`,
      clearedAt && `Cleared at ${formatTime(clearedAt)}.`,
    ];
    return [`${alertLine(alert)}.`, advice && !ending && `What to do: ${advice}.`, facts.filter(Boolean).join(" ")]
      .filter(Boolean)
      .join("\n");
  };
  return {
    subject: only && !second ? alertLine(only) : `Alerts: ${counts.filter(Boolean).join(", ")}`,
    text: alerts.map(paragraphOf).join("\n\n"),
  };
}

function reportTitle({ from, to, location }: Message & { type: "report" }): string {
  return `Consumption ${location === undefined ? "" : `in ${location} `}${from === to ? `on ${from}` : `from ${from} to ${to}`}`;
}

async function statementLetter(gateway: Gateway, id: number): Promise<Letter> {
  const { statement } = gateway.site.statements.issued(id);
  const { number, tenant, from, to, total, currency, issuer, locale } = statement;
  const formats = new Formats(locale);
  const name = statementFileName(statement);
  const sum = `It is for ${formats.date(from)} to ${formats.date(to)}, and its total is ${formats.number(total)} ${currency}.`;
  return {
    subject: `Statement ${number} for ${tenant.name}`,
    text: [`Statement ${number} for ${tenant.name} is attached. ${sum}`, issuer].filter(Boolean).join("\n\n"),
    attachments: [
      {
        filename: `${name}.pdf`,
        contentType: "application/pdf",
        content: Buffer.from(await pdf(printedStatement(statement))),
      },
      {
        filename: `${name}.csv`,
        contentType: "text/csv; charset=utf-8",
        content: Buffer.from(statementCsv(statement, formats.csvFormat)),
      },
    ],
  };
}

function ownLetter(message: Exclude<Message, { type: "statement" }>): Letter {
  switch (message.type) {
    case "alerts":
      return alertsLetter(message.alerts);
    case "report": {
      const file = {
        filename: `billing-${message.from}-${message.to}.csv`,
        contentType: "text/csv; charset=utf-8",
        content: Buffer.from(message.csv),
      };
      return {
        subject: reportTitle(message),
        text: `${reportTitle(message)} is attached, with each meter's readings.`,
        attachments: [file],
      };
    }
    case "notice":
      return { subject: message.title, text: message.text };
    case "test":
      return { subject: "Test", text: TEST_TEXT };
  }
}

/** A statement goes to a tenant, and so does not name the gateway as the others do. */
export async function letterOf(gateway: Gateway, message: Message): Promise<Letter> {
  if (message.type === "statement") return statementLetter(gateway, message.statementId);
  const letter = ownLetter(message);
  return { ...letter, subject: `[${gatewayName(gateway)}] ${letter.subject}` };
}

function alertPayload(alert: Alert): Payload {
  const { id, kind, serial, subject, headline, advice, ending, raisedAt, clearedAt } = alert;
  const times = { raised: utcText(raisedAt), cleared: clearedAt && utcText(clearedAt) };
  return {
    type: "alert",
    state: ending ? "cleared" : "raised",
    id,
    kind,
    serial,
    subject,
    headline,
    advice,
    ending,
    ...times,
    text: alertLine(alert),
  };
}

async function ownPayloads(gateway: Gateway, message: Message): Promise<Payload[]> {
  switch (message.type) {
    case "alerts":
      return message.alerts.map(alertPayload);
    case "report": {
      const { from, to, location, rows } = message;
      return [{ type: "report", from, to, location, rows, text: reportTitle(message) }];
    }
    case "statement": {
      const { statement } = gateway.site.statements.issued(message.statementId);
      const pdf_base64 = (await pdf(printedStatement(statement))).toBase64();
      return [
        {
          type: "statement",
          statement,
          pdf_base64,
          text: `Statement ${statement.number} for ${statement.tenant.name}`,
        },
      ];
    }
    case "notice":
      return [{ type: "notice", text: `${message.title}\n${message.text}` }];
    case "test":
      return [{ type: "test", text: TEST_TEXT }];
  }
}

/** Each alert of a message is a payload of its own. */
export async function payloadsOf(gateway: Gateway, message: Message): Promise<Payload[]> {
  return (await ownPayloads(gateway, message)).map((payload) => ({ ...payload, gateway: gateway.nameplate.serial }));
}
