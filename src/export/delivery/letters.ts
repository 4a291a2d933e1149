// What a message says in words, for mail.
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

export const TEST_TEXT = "This is a test. Alerts, reports and statements come this way.";
const gatewayName = ({ nameplate }: Gateway) => nameplate.alias || nameplate.serial;

export function alertLine({ subject, headline, ending }: Alert): string {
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

export function reportTitle({ from, to, location }: Message & { type: "report" }): string {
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
