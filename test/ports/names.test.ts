import { afterAll, beforeAll, expect, test } from "bun:test";
import { parseNameList } from "../../src/ports/name-list";
import { scan } from "../support/gateway";
import { emptySite, waterMeter } from "./site";

const named = (text) => parseNameList(text).rows.map(({ serial, alias, location }) => [serial, alias, location]);

test.each([
  ["commas", 'Serial,Name,Location\n12345678,"Kitchen, left",Flat 2\n'],
  ["German headings in another order", "Ort;Bezeichnung;Zählernummer\r\nFlat 2;Kitchen, left;12345678\r\n;;\r\n"],
  [
    "tabs, a title and spaces",
    "Meters of the house\r\rMeter no.\t Name \tRoom\r12345678\t Kitchen,\u00a0left \tFlat 2",
  ],
  ["Excel's separator line", 'sep=;\nID;Name;Location;Note\n="12345678";"Kitchen,\nleft";Flat 2;5" pipe\n'],
  ["full-width digits and invisible marks", "Serial;Name;Location\n１２３４５６７８;Kitchen,\u200b left;Flat\u200d 2"],
  ["no headings", "12345678;Kitchen, left;Flat 2"],
])("a list with %s reads like a clean one", (_, text) => {
  expect(named(text)).toEqual([["12345678", "Kitchen, left", "Flat 2"]]);
});

test("a name keeps the joiners that its script needs", () => {
  const [persian, emoji] = ["آشپز\u200cخانه", "👩\u200d🔬"];
  expect(named(`12345678;${persian};${emoji}`)).toEqual([["12345678", persian, emoji]]);
});

test("a list that cannot be read names the cause", () => {
  expect(() => named('serial,name\n1,"Kitchen\n2,Bath')).toThrow("a quotation mark that is never closed");
  expect(() => named("12345678\n12345679")).toThrow("needs a column with serials");
  expect(() => named("serial,name")).toThrow("has headings, but no rows");
  expect(() => named("1,a\n".repeat(5001))).toThrow("more than 5000 rows");
});

let site;
beforeAll(async () => {
  site = await emptySite();
  await site.addMbus("cellar", [
    waterMeter(1, "00123456", 1000),
    waterMeter(2, "10000002", 2000),
    waterMeter(3, "10000003", 3000),
  ]);
  await scan(site.api, { "mbus-wired": { start: 1, end: 3 } });
});
afterAll(() => site[Symbol.asyncDispose]());

test("a found meter can be read before it is added", async () => {
  expect((await site.succeed("GET /ext/scanned/XYZ_10000002/values")).json.values.volume).toEqual({
    value: "2.000",
    unit: "m³",
  });
  expect((await site.api("GET /ext/scanned/XYZ_99999999/values")).status).toBe(404);
});

test.each(["names", "keys"])("an empty list of %s is refused as empty", async (what) => {
  expect((await site.api(`POST /ext/${what}`, "")).json.des).toBe("the list is empty");
});

test("a preview changes nothing, and applying adds and names all but the rows that it says why it skips", async () => {
  const lines = [
    "Serial;Address;Name;Location",
    "123456;;Küche;Flat 2",
    ";2;=Bath;flat 2",
    "10000003;;A name that is far too long;Flat 3",
    "XYZ_00123456;;Again;",
    "555;;Ghost;",
  ];
  const list = Buffer.from(lines.join("\r\n"), "latin1");
  const outcomes = async (query) =>
    (await site.succeed(`POST /ext/names${query}`, list)).json.rows.map(({ line, serial, result, reason }) => [
      line,
      serial,
      reason ?? result,
    ]);
  const expected = [
    [2, "XYZ_00123456", "add"],
    [3, "XYZ_10000002", "add"],
    [4, "XYZ_10000003", "its name has 27 characters, and may have 21"],
    [5, "XYZ_00123456", "line 2 names this meter too"],
    [6, undefined, "no meter with the number 555 is registered or has been found"],
  ];
  const registered = async () =>
    (await site.succeed("GET /ext/registry")).json.meters.map(({ alias, location }) => [alias, location]);
  expect([await outcomes(""), await registered()]).toEqual([expected, []]);
  expect([await outcomes("?apply=true"), await registered()]).toEqual([
    expected,
    [
      ["Küche", "Flat 2"],
      ["=Bath", "Flat 2"],
    ],
  ]);
  expect((await site.succeed("GET /ext/commissioning.csv")).text).toContain(
    "XYZ_10000002,'=Bath,Flat 2,water,,cellar,2,",
  );
});

test("a column that is not read is named, and a row with a cell too many is marked", () => {
  const { rows, ignoredColumns } = parseNameList(
    "Serial,Name,Locaton\n1,Flat 1,Cellar\n2,Flat 2, left,Cellar\n3,Shop,,,",
  );
  expect([ignoredColumns, rows.map(({ hasExtraCells }) => hasExtraCells)]).toEqual([["Locaton"], [false, true, false]]);
});
