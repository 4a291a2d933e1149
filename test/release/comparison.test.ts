// The comparison with a sample must allow additions, and nothing else.
import { expect, test } from "bun:test";
import { differences } from "./support/differences";
import { pinnedMessage, pinnedReply } from "./support/pinned-parts";

function replyChanges(request, released, actual, login?) {
  const reply = (body) => ({ status: 200, headers: {}, [typeof body === "string" ? "text" : "json"]: body });
  return differences(pinnedReply({ request, login }, reply(released)), pinnedReply({ request, login }, reply(actual)));
}

const row = (serial, consumption, unit = "kWh") => ({
  serial,
  register: "energy",
  unit,
  consumption,
  start: "0",
  end: "0",
});
const BILL = "GET /ext/history/billing?from=2046-01-10";
const MAP = "GET /ext/modbus/map.csv";

test.each([
  ["a new key", "GET /gateway", { alias: "A" }, { alias: "A", zone: "B" }],
  ["another volatile value", "GET /ext/history", { bytes: 1 }, { bytes: 2 }],
  ["other wording", BILL, { remark: "reset" }, { remark: "it was reset" }],
  ["a new row in a bill", BILL, { rows: [row("A", "1")] }, { rows: [row("B", "2"), row("A", "1")] }],
  [
    "joules as GJ",
    BILL,
    { rows: [row("SIM_60000007", "2000000", "J")] },
    { rows: [row("SIM_60000007", "0.002", "GJ")] },
  ],
  ["a new metric", "GET /metrics", "a 1\n", "b 2\na 1\n"],
  ["a new last column", MAP, "a,b,c,d\r\n1,2,3,4", "a,b,c,d,e\r\n1,2,3,4,5"],
])("%s is allowed", (_name, request, released, actual) => {
  expect(replyChanges(request, released, actual)).toEqual([]);
});

test.each([
  ["a lost key", "GET /gateway", { alias: "A" }, { name: "A" }],
  ["a number for a string", "GET /meters", { protocol: "3" }, { protocol: 3 }],
  ["a longer list", "GET /users", { users: ["a"] }, { users: ["a", "b"] }],
  ["a volatile value of another type", "GET /ext/history", { bytes: 1 }, { bytes: "1" }],
  ["a lost remark", BILL, { remark: "reset" }, { remark: "" }],
  ["a time in another zone", "GET /gateway/datetime", { at: "2046-01-13T00:31:00" }, { at: "2046-01-12T23:31:00" }],
  ["a new label on a series", "GET /metrics", 'a{x="1"} 1\n', 'a{x="1",y="2"} 1\n'],
  ["a changed cell", MAP, "a,b,c,d,e\r\n1,2,3,4,5", "a,b,c,d,e\r\n1,2,3,4,6"],
])("%s is a difference", (_name, request, released, actual) => {
  expect(replyChanges(request, released, actual)).toHaveLength(1);
});

test("another meter in a user's reply is a difference", () => {
  const own = row("SIM_1", "1");
  expect(replyChanges(BILL, { rows: [own] }, { rows: [own, row("SIM_2", "2")] }, "tenant:x")).toHaveLength(1);
});

test("a lost digit in an MQTT payload is a difference", () => {
  const message = (text) => pinnedMessage({ text, retain: false });
  expect(differences(message('{"power":912.40}'), message('{"power":912.4}'))).toHaveLength(1);
});
