import { expect, test } from "bun:test";
import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { G13Error } from "../../src/core/errors";
import { apiClient, eventually, testGateway } from "../support/gateway";
import { siteWithRoutes } from "../support/own-routes";

test("a route that names no access rule is refused, even to an admin", async () => {
  let calls = 0;
  const handler = () => ({ calls: ++calls });
  await using site = await siteWithRoutes((app) =>
    app
      .get("/forgotten", handler)
      .use(new Elysia().post("/in-a-plain-plugin", handler))
      .get("/named", handler, { access: "admin" }),
  );
  for (const line of ["GET /forgotten", "POST /in-a-plain-plugin"]) {
    expect((await site.api(line, undefined, { auth: null })).status).toBe(401);
    const { status, json } = await site.api(line);
    expect([status, json.des]).toEqual([403, "Forbidden. The route names no access rule"]);
  }
  expect((await site.api("HEAD /forgotten")).status).toBe(403);
  expect((await site.api("GET /named")).json).toEqual({ calls: 1 });
});

test("401 comes before 403, and 403 before 400 and 413", async () => {
  await using site = await testGateway();
  const viewer = await site.addUser("viewer");
  const statuses = async (body) => {
    const replies = [{ auth: null }, viewer, {}].map((caller) => site.api("POST /gateway", body, caller));
    return (await Promise.all(replies)).map(({ status }) => status);
  };
  expect(await statuses("{broken")).toEqual([401, 403, 400]);
  expect(await statuses({ alias: [] })).toEqual([401, 403, 400]);
  expect(await statuses({ alias: "x".repeat(70_000) })).toEqual([401, 403, 413]);
});

test("a new route's path, query and body are read generously, and refused in our words", async () => {
  await using site = await siteWithRoutes((app) =>
    app.post("/ext/things/:id", ({ params, query, body }) => ({ ...params, ...query, ...body }), {
      access: "user",
      params: Type.Object({ id: Type.Integer({ expected: "a whole number" }) }),
      query: Type.Object({ loud: Type.Boolean() }),
      body: Type.Object({ size: Type.Number() }),
    }),
  );
  const reply = async (path, body) => (await site.api(`POST /ext/things/${path}`, body)).json;
  expect(await reply("7?Loud=TRUE", { SIZE: "1.5" })).toEqual({ id: 7, loud: true, size: 1.5 });
  expect((await reply("seven?loud=true", { size: 1 })).des).toBe("id must be a whole number");
  expect((await reply("%zz?loud=true", { size: 1 })).des).toBe("id in the path is not percent-encoded UTF-8");
  expect((await reply("7?loud=very", { size: 1 })).des).toBe("loud must be true or false");
  expect((await reply("7?loud=true", {})).des).toBe("size is missing");
});

test("the audit log has the outcome of a handler that does not look asynchronous", async () => {
  const refusal = Promise.withResolvers();
  refusal.promise.catch(() => {});
  refusal.reject(new G13Error("conflict", "it is busy"));
  await using site = await siteWithRoutes((app) => app.post("/later", () => refusal.promise, { access: "user" }));
  expect((await site.api("POST /later")).status).toBe(409);
  expect(site.gateway.audit.table.newestBefore(1000, 1)).toMatchObject([
    { action: "POST /later", error: "it is busy" },
  ]);
});

test("the debug log has a line for each request, and no secret", async () => {
  await using site = await siteWithRoutes((app) => app.post("/ext/things", () => ({}), { access: "user" }));
  await site.api("POST /ext/things?token=secret", { key: "secret" });
  await site.api("GET /nowhere", undefined, { auth: "secret:secret" });
  await site.api("GET /healthz", undefined, { auth: null });
  expect(site.log.map((line) => line.replace(/ in \d+\.\d ms$/, " in N ms"))).toEqual([
    "POST /ext/things by admin: 200 in N ms",
    "GET /nowhere by -: 401 in N ms",
    "GET /healthz by -: 200 in N ms",
  ]);
});

test("a Host of one or two characters is served like any other", async () => {
  await using site = await testGateway();
  const short = { headers: { Host: "gw" } };
  const api = apiClient(site.url);
  expect((await api("POST /gateway/", { alias: "Cellar" }, short)).status).toBe(200);
  expect((await api("GET /gateway", undefined, short)).json.alias).toBe("Cellar");
  expect((await api("GET /ext/audit", undefined, short)).json.entries[0].client).toBe("127.0.0.1");
});

test("a restart of the services leaves no earlier gateway in memory", async () => {
  await using site = await testGateway();
  const listeners = process.listenerCount("beforeExit");
  const gateways = [];
  for (let count = 0; count < 6; count++) {
    await site.api("POST /gateway", { alias: "x" });
    gateways.push(new WeakRef(site.gateway));
    await site.restart();
  }
  expect(process.listenerCount("beforeExit")).toBe(listeners);
  // The collector scans the stack conservatively, and may keep one or two.
  await eventually(() => {
    Bun.gc(true);
    expect(gateways.filter((gateway) => gateway.deref()).length).toBeLessThanOrEqual(2);
  }, 5000);
});
