import { afterAll, beforeAll, expect, test } from "bun:test";
import { testGateway } from "../support/gateway";

let site;
let document;

beforeAll(async () => {
  site = await testGateway();
  document = (await site.api("GET /openapi/json")).json;
});
afterAll(() => site[Symbol.asyncDispose]());

test("the reference describes every route, and its page asks nothing of the internet", async () => {
  const { json, text } = await site.api("GET /openapi/json");
  const { post } = json.paths["/meters/{serial}/loadprofiles/configuration"];
  expect(post.requestBody.content["application/json"].schema.properties.lpconfig.items.prefixItems).toHaveLength(3);
  expect(Object.values(json.paths).flatMap(Object.keys).length).toBeGreaterThan(91);
  expect(text).not.toMatch(/"(expected|trim|additionalItems|ignoredKeys|erasesWhenBare|x-g13)"/);
  const page = await site.api("GET /openapi");
  expect([page.headers["content-type"], page.headers["content-security-policy"]]).toEqual([
    "text/html; charset=utf-8",
    expect.stringContaining("default-src 'none'"),
  ]);
  expect(page.text).toContain("/meters/&lt;serial&gt;/tariff/dayprofiles");
  // The webhook's address is described by its schemes, with no host.
  const markup = page.text.replaceAll("begins with https:// or http://<", "<");
  expect(markup.match(/<script|(?<!(mqtts?|tcp):)\/\/|undefined/g)).toBeNull();
});

test("every operation has a name of its own for a generated client", () => {
  const ids = Object.values(document.paths)
    .flatMap(Object.values)
    .map(({ operationId }) => operationId);
  expect(ids.filter((id) => !/^[a-z][A-Za-z0-9]+$/.test(id))).toEqual([]);
  expect(new Set(ids).size).toBe(ids.length);
  expect(document.paths["/meters/{serial}/power"].get.operationId).toBe("getMetersBySerialPower");
});

test("the server is the address that the document was fetched from", () => {
  expect(document.servers).toEqual([{ url: site.url }]);
});

test("/healthz is described as open", () => {
  expect(document.paths["/healthz"].get.security).toEqual([]);
});

test("a restore's passphrase and the parameters of live values are described", () => {
  expect(document.paths["/ext/backup"].put.parameters).toMatchObject([
    { name: "history", in: "query", required: false },
    { name: "X-Passphrase", in: "header", required: true },
  ]);
  const live = (name) => document.paths["/ext/live"].get.parameters.find((parameter) => parameter.name === name);
  expect(live("meters")).toMatchObject({ in: "query", schema: { type: "array", maxItems: 100 } });
  expect(live("quantities")).toMatchObject({ in: "query", schema: { type: "array" } });
});

test("the document does not change as routes are used", async () => {
  await site.api("POST /gateway", { alias: "Used" });
  await site.api("GET /ext/audit?before=1");
  expect((await site.api("GET /openapi/json")).json).toEqual(document);
});
