import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { building, day, meter, NOVEMBER } from "../site/support";
import { start } from "../support/cli";
import { apiClient, eventually, scratchFolder, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";
import { inZone, YEAR } from "../support/virtual-site";
import { binaryIn } from "../web/binary";
import { MAIL_PASSWORD, mailServer } from "./mail-server";
import { pdfPages } from "./poppler";

setDefaultTimeout(90_000);

const zone = inZone("UTC");
afterAll(() => zone[Symbol.dispose]());

const TEST = "POST /ext/delivery/mail/test";
const contentOf = ({ base64 }) => Buffer.from(base64, "base64");

/** A building whose gateway is named Mill, and mails through `site.server`. */
async function mailingSite(security, meters = { Bakery: meter(1, { kWh: 100 }) }) {
  const parts = new AsyncDisposableStack();
  const server = parts.use(await mailServer());
  const site = await building(meters);
  parts.defer(site[Symbol.asyncDispose]);
  await site.exports.start();
  await site.succeed("POST /gateway", { alias: "Mill" });
  await site.succeed("POST /ext/mail", server.settings(security));
  site.minutes = (count) => site.timers.advance(60_000 * count);
  site.queue = async () => (await site.succeed("GET /ext/delivery")).ways.find(({ way }) => way === "mail");
  /** All mails so far, once `count` have arrived and none waits. */
  site.mails = (count) =>
    eventually(async () => {
      await site.timers.advance(1000);
      expect([(await site.queue()).waiting, server.mails().length]).toEqual([0, count]);
      return server.mails();
    });
  /** Issues November's statement for 300 kWh at 0.30, and returns its id. */
  site.bill = async (tenantFields) => {
    await site.succeed("PUT /ext/prices", { medium: "electricity", from: day("01-01"), unit_price: "0.30" });
    const { id: tenant } = await site.succeed("PUT /ext/tenants", tenantFields);
    await site.succeed("PUT /ext/tenancies", { tenant, point: (await site.pointOf("Bakery")).id, from: day("01-01") });
    await site.at("12-01T00:00", { Bakery: { kWh: 400 } });
    return (await site.succeed("PUT /ext/statements", { tenant, ...NOVEMBER })).id;
  };
  return Object.assign(site, { server, [Symbol.asyncDispose]: () => parts.disposeAsync() });
}

test.each(["tls", "starttls"])("the test mail arrives by %s, after an encrypted login", async (security) => {
  await using site = await mailingSite(security);
  await site.succeed(TEST);
  expect(await site.mails(1)).toMatchObject([
    {
      encrypted: true,
      sender: "gateway@example.com",
      recipients: ["office@example.com"],
      subject: "[Mill] Test",
      text: "This is a test. Alerts, reports and statements come this way.",
      defects: [],
    },
  ]);
  expect(site.server.logins()).toEqual([{ user: "gateway", encrypted: true }]);
});

test("each wrong setting is told with its cause, and the password goes only to a trusted server over TLS", async () => {
  await using site = await mailingSite("tls");
  const { ports, settings, logins, mails } = site.server;
  const refusalWith = async (security, changes) => {
    await site.succeed("POST /ext/mail", { ...settings(security), ...changes });
    return site.refusal(TEST);
  };
  const unusable = (port, reason) => `409 the mail server 127.0.0.1:${port} cannot be used: ${reason}`;
  await using stranger = await mailServer("DNS:mail.example.com");
  for (const security of ["tls", "starttls"]) {
    expect(await refusalWith(security, { ca: "" })).toBe(
      unusable(ports[security], "its certificate is not trusted; give its authority's certificate as ca"),
    );
    expect(await refusalWith(security, stranger.settings(security))).toBe(
      unusable(stranger.ports[security], "its certificate is for another host name"),
    );
    expect(await refusalWith(security, { ca: "-----BEGIN CERTIFICATE-----\ncut short" })).toBe(
      unusable(ports[security], "ca is no readable certificate"),
    );
  }
  expect(await refusalWith("starttls", { port: ports.none })).toBe(
    unusable(ports.none, "it does not offer STARTTLS, so nothing was sent"),
  );
  expect(await refusalWith("tls", { port: ports.starttls })).toBe(
    unusable(ports.starttls, "it does not begin with TLS; try security starttls"),
  );
  expect(await site.refusal("POST /ext/mail", settings("none"))).toBe(
    "400 security is none, so the password would travel unencrypted",
  );
  expect(await refusalWith("none", { username: "", password: "" })).toBe(
    "409 the mail server wants a login or TLS first (530 5.7.0 Authentication required)",
  );
  expect([logins(), stranger.logins()]).toEqual([[], []]);

  for (const security of ["tls", "starttls"])
    expect(await refusalWith(security, { password: "wrong" })).toBe(
      "409 the mail server refuses the login (535 5.7.8 Authentication credentials invalid)",
    );
  await eventually(() => expect(logins()).toEqual(Array(2).fill({ user: "gateway", encrypted: true })));
  expect(mails()).toEqual([]);
  expect(JSON.stringify([site.log, await site.succeed("GET /ext/audit")])).not.toContain(MAIL_PASSWORD);
});

test("an alert and its clearing arrive once each", async () => {
  const meters = { Bakery: meter(1, { kWh: 10 }) };
  await using site = await mailingSite("starttls", meters);
  meters.Bakery.faults = { dead: 1 };
  await site.minutes(50);
  await site.mails(1);
  meters.Bakery.faults = {};
  await site.minutes(20);
  const [raised, cleared] = await site.mails(2);
  const headline = `it does not answer since ${day("11-01")} 00:00`;
  expect(raised.subject).toBe(`[Mill] Bakery: ${headline}`);
  expect(raised.text).toMatch(/\nWhat to do: .+\nMeter XYZ_10000001\. Raised at /);
  expect(cleared.subject).toBe(`[Mill] Cleared: Bakery: it is back (${headline})`);
});

test("a statement waits for a server that is away, outlasts a restart, and arrives with its files", async () => {
  await using site = await mailingSite("tls");
  const id = await site.bill({ name: "Bakery", email: "bakery@example.com" });
  await site.server.stop();
  await site.succeed(`POST /ext/statements/${id}/send`, {});
  await eventually(async () => {
    await site.timers.advance(100);
    expect(await site.queue()).toMatchObject({ waiting: 1, problem: expect.stringContaining("connection refused") });
  });
  await site.restart();
  await site.server.start();
  await site.exports.start();

  const [{ recipients, subject, text, attachments }] = await site.mails(1);
  expect([recipients, subject]).toEqual([["bakery@example.com"], `Statement ${YEAR}-0001 for Bakery`]);
  expect(text).toEndWith("its total is 90.00 EUR.");
  expect(attachments).toMatchObject([
    { name: `statement-${YEAR}-0001.pdf`, type: "application/pdf" },
    { name: `statement-${YEAR}-0001.csv`, type: "text/csv" },
  ]);
  const [pdf, csv] = attachments.map(contentOf);
  expect((await pdfPages(pdf)).flat()).toContain("Total | 90.00 EUR");
  expect(String(csv)).toContain(",90.00,EUR,");
});

test("a mailbox that is refused keeps the mail from no other, and no other gets it twice", async () => {
  await using site = await mailingSite("starttls");
  const id = await site.bill({ name: "Bakery" });
  await site.succeed(`POST /ext/statements/${id}/send`, { to: ["unknown@example.com", "bakery@example.com"] });
  await eventually(async () => {
    await site.timers.advance(1000);
    expect(site.server.logins().length).toBeGreaterThanOrEqual(3);
  });
  expect(await site.queue()).toMatchObject({ waiting: 1, problem: expect.stringContaining("No such mailbox") });
  expect(site.server.mails().map(({ recipients }) => recipients)).toEqual([["bakery@example.com"]]);
});

test("names stay text in the headers and the body", async () => {
  await using site = await mailingSite("tls");
  const names = [
    'Café "Łódź", Bcc: other@example.com <other@example.com>; Αθήνα \\ Київ',
    "=?utf-8?q?Bakery=0D=0ABcc:_other@example.com?=",
    "Bakery\u2028Bcc: other@example.com",
  ];
  expect(await site.refusal("PUT /ext/tenants", { name: "Bakery\r\nBcc: other@example.com" })).toBe(
    "400 name must be one line of text with at most 100 characters",
  );
  // A line with a dot alone ends a mail in SMTP.
  const issuer = "Ærø Estates\r\n.\r\nBcc: other@example.com";
  await site.succeed("POST /ext/statement-settings", { issuer });
  const address = "flat'2+{bills}@example.com";
  let corrects = await site.bill({ name: "Bakery", email: address });
  for (const name of names) {
    await site.succeed("POST /ext/tenants/1", { name });
    ({ id: corrects } = await site.succeed("PUT /ext/statements", { tenant: 1, ...NOVEMBER, corrects }));
    await site.succeed(`POST /ext/statements/${corrects}/send`, {});
  }
  const mails = await site.mails(3);
  expect(mails.map(({ subject }) => subject)).toEqual([
    `Statement ${YEAR}-0002 for ${names[0]}`,
    `Statement ${YEAR}-0003 for = ?utf-8?q?Bakery=0D=0ABcc:_other@example.com?=`,
    `Statement ${YEAR}-0004 for Bakery Bcc: other@example.com`,
  ]);
  for (const mail of mails) {
    expect(mail).toMatchObject({
      recipients: [address],
      to: [address],
      headers: ["auto-submitted", "content-type", "date", "from", "message-id", "mime-version", "subject", "to"],
      text: expect.stringMatching(/\nÆrø Estates\n\.\nBcc: other@example\.com$/),
      defects: [],
    });
  }
});

test("the compiled program mails a statement, whose PDF has its fonts", async () => {
  await using server = await mailServer();
  await using site = await testGateway({ eqbus: [B21] });
  const january = { from: `${YEAR - 2}-01-01`, to: `${YEAR - 2}-01-31` };
  const [{ id: point }] = (await site.api("GET /ext/points")).json.points;
  await site.api("PUT /ext/tenants", { name: "Łódź Bakery" });
  await site.api("PUT /ext/tenancies", { tenant: 1, point, ...january });
  await site.api("PUT /ext/prices", { medium: "electricity", from: january.from, unit_price: 1, standing_charge: 9.9 });
  expect((await site.api("PUT /ext/statements", { tenant: 1, ...january, accept_doubts: true })).status).toBe(200);
  await site.stop();

  using folder = scratchFolder();
  const command = [await binaryIn(folder.path), "serve", "--data", site.data, "--port", "0"];
  await using compiled = await start(command, /on (https:\S+)/, { cwd: folder.path });
  const api = apiClient(compiled.match[1]);
  for (const [index, security] of ["tls", "starttls"].entries()) {
    await api("POST /ext/mail", server.settings(security));
    expect((await api("POST /ext/statements/1/send", { to: ["bakery@example.com"] })).status).toBe(200);
    const pdf = await eventually(() => contentOf(server.mails()[index].attachments[0]));
    expect((await pdfPages(pdf))[0]).toEqual(expect.arrayContaining(["Łódź Bakery", "Total | 9.90 EUR"]));
  }
  expect(server.logins()).toEqual(Array(2).fill({ user: "gateway", encrypted: true }));
});
