import { systemReason } from "../../core/errors";
import type { Gateway } from "../../gateway";
import type { Message } from "../../model/alerts";
import type { WebhookSettings } from "../settings";
import { Refusal } from "./courier";
import { type Payload, payloadsOf } from "./payloads";

const TIMEOUT_MS = 15_000;
/** The statuses that are about one message. Any other failure holds for all, which then keep their order. */
const REFUSALS = [400, 413, 422];

async function post({ url, token, ca }: WebhookSettings, payload: Payload): Promise<void> {
  const response = await fetch(url, {
    method: "POST",
    headers: {
      "Content-Type": "application/json",
      "User-Agent": "g13",
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(payload),
    // A redirect would take the token and the readings to an address that nobody has set.
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
    tls: { ca: ca || undefined },
  }).catch((error) => {
    throw new Error(`the webhook cannot be reached: ${systemReason(error)}`);
  });
  await response.body?.cancel();
  if (response.ok) return;
  const reason = `the webhook answers with status ${response.status}`;
  throw REFUSALS.includes(response.status) ? new Refusal(reason) : new Error(reason);
}

export async function sendToWebhook(gateway: Gateway, settings: WebhookSettings, message: Message): Promise<void> {
  for (const payload of await payloadsOf(gateway, message)) await post(settings, payload);
}
