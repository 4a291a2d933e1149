import { expect, spyOn, test } from "bun:test";
import { once } from "node:events";
import { connect } from "node:tls";
import { eventStream } from "../../src/api/event-stream";
import { jsonStream } from "../../src/api/json-stream";
import { eventually, noteOf, PASSWORD, testGateway } from "../support/gateway";
import { siteWithRoutes } from "../support/own-routes";

test("a new user with a removed user's name gets none of that one's errors or sessions", async () => {
  await using site = await testGateway();
  const tenant = await site.addUser("tenant");
  const { link } = (await site.api("GET /meters/secret/power", undefined, tenant)).headers;
  const [cookie] = (await site.api("POST /login", undefined, tenant)).headers["set-cookie"];
  const bySession = { auth: null, headers: { Cookie: cookie.split(";")[0] } };
  expect((await site.api(`GET ${link}`, undefined, bySession)).status).toBe(200);

  await site.api("DELETE /users/tenant");
  await site.addUser("tenant");
  await eventually(async () => expect((await site.api("GET /about", undefined, tenant)).status).toBe(200));
  expect((await site.api(`GET ${link}`, undefined, tenant)).status).toBe(404);
  expect((await site.api("GET /about", undefined, bySession)).status).toBe(401);
});

test("a user keeps their errors over a new password and another user's flood", async () => {
  await using site = await testGateway();
  const viewer = await site.addUser("viewer");
  const failed = await site.api("GET /nowhere");
  for (let batch = 0; batch < 11; batch++) {
    await Promise.all(Array.from({ length: 50 }, () => site.api("GET /nowhere", undefined, viewer)));
  }
  await site.api("POST /login", { oldkey: PASSWORD, key: "another password" });
  expect(await noteOf(site, failed, { auth: "admin:another password" })).toBe("URI not found.");
});

test("a removed user's streams send nothing more, though the name is in use again", async () => {
  const replaced = Promise.withResolvers();
  let begun = 0;
  async function* texts() {
    yield "before";
    begun++;
    await replaced.promise;
    yield "after";
  }
  const sendAll = async (send) => {
    for await (const text of texts()) send("text", text);
  };
  await using site = await siteWithRoutes((app) =>
    app
      .get("/json", ({ call }) => jsonStream(call, {}, texts()), { access: "user" })
      .get("/events", ({ call }) => eventStream(call, sendAll), { access: "user" }),
  );
  const tenant = await site.addUser("tenant");
  const replies = ["GET /json", "GET /events"].map((line) => site.api(line, undefined, tenant));
  await eventually(() => expect(begun).toBe(2));
  site.gateway.users.remove("tenant");
  await site.addUser("tenant");
  replaced.resolve();
  expect((await Promise.all(replies)).map(({ text }) => text)).toEqual([
    '{"items":["before"',
    'event: text\ndata: "before"\n\n',
  ]);
});

test("an admin who is removed while a body is on its way changes nothing", async () => {
  await using site = await testGateway();
  const { auth } = await site.addUser("deputy", { [site.gateway.nameplate.serial]: "Configure" });
  using verified = spyOn(site.gateway.users, "accountOf");
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(site.url).port), rejectUnauthorized: false });
  const body = '{"alias":"Late"}';
  socket.write(
    `POST /gateway HTTP/1.1\r\nHost: g13\r\nAuthorization: Basic ${btoa(auth)}\r\nContent-Length: ${body.length}\r\n\r\n`,
  );
  await eventually(() => expect(verified).toHaveBeenCalled());
  await site.api("DELETE /users/deputy");
  socket.write(body);
  const [reply] = await once(socket, "data");
  socket.destroy();
  expect(String(reply)).toStartWith("HTTP/1.1 401");
  expect(site.gateway.nameplate.alias).toBe("Gateway");
});
