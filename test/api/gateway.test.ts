import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { apiClient, testGateway } from "../support/gateway";

setDefaultTimeout(60_000);

const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/);
let site;
const refusal = async (...args) => {
  const { status, json } = await site.api(...args);
  return `${status} ${json.status}: ${json.des}`;
};

beforeAll(async () => {
  site = await testGateway();
});
afterAll(() => site[Symbol.asyncDispose]());

test("/about has the manual's keys and types", async () => {
  const { json, headers } = await site.api("GET /about/");
  const text = expect.any(String);
  expect(json).toEqual({
    cosemversion: 6,
    firmwareversion: text,
    hardwareversion: text,
    model: text,
    jsonapiversion: text,
    logicaldevicename: (await site.api("GET /gateway")).json.serial,
    releasedate: TIME,
    serial: expect.any(Number),
  });
  expect([headers.server, headers.link]).toEqual(["g13", "/lasterror/0"]);
});

test("alias and location change one at a time, stay text, and survive a restart", async () => {
  const { serial } = (await site.api("GET /gateway")).json;
  await site.api("POST /gateway", {
    serial: "ABBXXXXXXXXXXXX01",
    alias: "'); DROP TABLE x;--",
    location: "All Location",
  });
  await site.api("POST /gateway", { location: "<b>Källare</b>" });
  await site.restart();
  expect((await site.api("GET /gateway")).json).toEqual({
    alias: "'); DROP TABLE x;--",
    location: "<b>Källare</b>",
    serial,
  });
});

test("events are listed newest first, and clearing them is the first of the next", async () => {
  await site.api("DELETE /gateway/events");
  await site.api("POST /gateway", { alias: "Renamed" });
  await site.restart();
  const event = (index, id) => ({ category: 8, index, id, timestamp: TIME, type: 2 });
  expect((await site.api("GET /gateway/events")).json).toEqual({
    events: [event(5, 11), event(4, 0), event(3, 1), event(2, 14), event(1, 12)],
  });
});

test.each([
  ["curl's default type", Buffer.from('{"alias":"Kök"}'), "application/x-www-form-urlencoded"],
  ["UTF-16", Buffer.from('\uFEFF{\r\n"alias": "Kök", "extra": 1}', "utf16le"), "application/json"],
  ["Windows-1252", Buffer.from('{"Alias":"Kök"}', "latin1"), "text/plain"],
])("a body in %s is read", async (_, body, type) => {
  await site.api("POST /gateway", { alias: "before" });
  await site.api("POST /gateway", body, { headers: { "Content-Type": type } });
  expect((await site.api("GET /gateway")).json.alias).toBe("Kök");
});

test("bad input names its cause and changes nothing", async () => {
  const before = (await site.api("GET /gateway")).json;
  const tooLong = { alias: "x".repeat(22), location: "new" };
  expect(await refusal("POST /gateway", tooLong)).toBe(
    "400 error: alias must be one line of text with at most 21 characters",
  );
  expect(await refusal("POST /gateway", { colour: "x" })).toBe("400 error: alias or location is missing");
  expect(await refusal("POST /gateway", "alias=x&location=y")).toBe("400 error: the body is form-encoded; send JSON");
  expect(await refusal("POST /gateway", '{"alias": secret}')).toMatch(
    /^400 error: JSON parse error at line 1, column 11: invalid symbol$/,
  );
  expect(await refusal("POST /gateway", "[".repeat(60_000))).toStartWith("400 error: JSON parse error");
  expect(await refusal("POST /gateway", "null")).toBe("400 error: the body must be an object");
  expect(await refusal("GET /gateway?x=1")).toBe("400 error: query strings are not allowed on this route");
  expect(await refusal("GET /gateways")).toBe("404 error: URI not found.");
  expect(await refusal("GET /meters/%ZZ/power")).toStartWith("404 error: no meter");
  expect((await site.api("GET /gateway")).json).toEqual(before);
});

test.each([
  ["PUT /gateway", "GET, POST"],
  ["PATCH /gateway/", "GET, POST"],
  ["GET /gateway/reboot", "POST"],
  ["GET /meters/firmware", "PUT"],
  ["POST /meters/ABB_1/power", "GET"],
])("%s is told the methods that its path takes", async (line, allowed) => {
  const [method, path] = line.split(" ");
  const { status, headers, json } = await site.api(line);
  expect([status, headers.allow, json.des]).toEqual([
    405,
    allowed,
    `${path} does not take ${method}; it takes ${allowed}`,
  ]);
});

test("a very short host name is served, and HEAD does not wait for the end of a stream", async () => {
  expect((await apiClient(site.url)("GET /about", undefined, { headers: { Host: "gw" } })).status).toBe(200);
  const { status, headers } = await site.api("HEAD /ext/live");
  expect([status, headers["content-type"]]).toEqual([200, "text/event-stream"]);
});

test("a body may have 64 KiB and no more, announced or not", async () => {
  const body = (length) => '{"alias":"big"}'.padEnd(length);
  expect((await site.api("POST /gateway", body(65_536))).status).toBe(200);
  expect(await refusal("POST /gateway", body(65_537))).toBe("413 error: the body is larger than 64 KiB");
  expect(await refusal("POST /gateway", body(65_537), { headers: { "Transfer-Encoding": "chunked" } })).toStartWith(
    "413",
  );
});

test("an error's link explains it, to its own user only", async () => {
  const { headers, json } = await site.api("GET /meters/nobody/power");
  expect((await site.api(`GET ${headers.link}`)).json).toEqual({ des: json.des });
  expect((await site.api(`GET ${headers.link}`, undefined, await site.addUser("other"))).status).toBe(404);
  expect((await site.api("GET /lasterror/0")).status).toBe(200);
});
