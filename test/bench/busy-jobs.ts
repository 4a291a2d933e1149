// Asks the gateway for three long jobs side by side, each over and over until the input ends. It is a process of its own,
// so that its work does not delay the simulated meter in `busy.ts`. It takes the gateway's URL.
import { Agent } from "node:https";
import { apiClient } from "../support/gateway";

const api = apiClient(process.argv[2]);
const agent = new Agent({ keepAlive: true });
const dayOf = (epochMs) => new Date(epochMs).toISOString().slice(0, 10);
const daysAgo = (days) => dayOf(Date.now() - days * 86_400_000);

async function ask(line, body?) {
  const reply = await api(line, body, { agent });
  if (reply.status !== 200) throw new Error(`${line}: ${reply.status} ${reply.text}`);
  return reply;
}

async function statements(doneBefore) {
  const now = new Date();
  const month = now.getUTCMonth() - 1 - doneBefore;
  const from = dayOf(Date.UTC(now.getUTCFullYear(), month));
  const to = dayOf(Date.UTC(now.getUTCFullYear(), month + 1, 0));
  for (const { tenant } of (await ask(`GET /ext/statement-drafts?from=${from}&to=${to}`)).json.drafts) {
    const { id } = (await ask("PUT /ext/statements", { tenant, from, to, accept_doubts: true })).json;
    await ask(`GET /ext/statements/${id}/pdf`);
  }
}

const JOBS = {
  reports: () => ask(`GET /ext/history/consumption?from=${daysAgo(365)}&to=${daysAgo(1)}&period=day`),
  backups: () => ask("POST /ext/backup", { passphrase: "a busy afternoon" }),
  "months of statements": statements,
};

let isOver = false;
void Bun.stdin.text().then(() => {
  isOver = true;
});
console.log("begun");
const counts = Object.entries(JOBS).map(async ([name, job]) => {
  let count = 0;
  for (; !isOver; count++) await job(count);
  return `${count} ${name}`;
});
console.log((await Promise.all(counts)).join(", "));
agent.destroy();
