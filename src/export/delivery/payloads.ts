// What a message says as JSON, for the webhook and MQTT.

import { utcText } from "../../core/calendar";
import type { Gateway } from "../../gateway";
import type { Alert, Message } from "../../model/alerts";
import { pdf } from "../pdf/pdf";
import { printedStatement } from "../statement";
import { alertLine, reportTitle, TEST_TEXT } from "./letters";

/** Each has a `type`, and a `text` that a chat can show. */
export type Payload = { type: string; text: string; serial?: string } & Record<string, unknown>;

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
