// Poppler reads the PDFs of a building of 24 meters. The expected amounts are worked out by hand in the comments.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { parse } from "csv-parse/sync";
import { building, day, meter, NOVEMBER, query } from "../site/support";
import { inZone, YEAR } from "../support/virtual-site";
import { pdfFonts, pdfInfo, pdfPages, pdfWords } from "./poppler";

setDefaultTimeout(90_000);

const TENANT = "Łódź & Őrség (Ærø) \\ Αθήνα, Київ";
const FOREIGN_NAMES = ["Łódź", "Őrség", "Ærø", "Θεσσαλονίκη", "Пловдив", "Brașov Ħamrun İzmir", "Office :) \\( (a\\b"];
const FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)"];
const LONG_WORD = "W".repeat(21);
const names = [...FOREIGN_NAMES, ...FORMULAS, LONG_WORD, "Shop 東京"];
while (names.length < 24) names.push(`Flat ${names.length + 1}`);

const zone = inZone("UTC");
let site;
const file = async (path) => (await site.api(`GET ${path}`)).bytes;
const linesOf = async (path) => (await pdfPages(await file(path))).flat();
const issue = async (fields) => (await site.succeed("PUT /ext/statements", { tenant: 1, ...NOVEMBER, ...fields })).id;

beforeAll(async () => {
  // The meter at address n begins at 1,000,000 kWh and counts 100 n.
  const each = (value) => Object.fromEntries(names.map((name, index) => [name, value(index + 1)]));
  site = await building(each((address) => meter(address, { kWh: 1_000_000 }, { id: String(10_000_000 + address) })));
  // One round of polls takes longer than setting the clock waits.
  await site.timers.advance(20_000);
  await site.at(
    "12-01T00:00",
    each((address) => ({ kWh: 1_000_000 + 100 * address })),
  );
  await site.timers.advance(20_000);
  await site.succeed("PUT /ext/tenants", { name: TENANT, address: "Ground floor\nMill Yard" });
  for (const { id } of (await site.succeed("GET /ext/points")).points)
    await site.succeed("PUT /ext/tenancies", { tenant: 1, point: id, from: day("01-01") });
  const price = { unit_price: "0.3125", standing_charge: "9.90", vat_percent: 19 };
  await site.succeed("PUT /ext/prices", { medium: "electricity", from: day("01-01"), ...price });
  await site.succeed("POST /ext/statement-settings", {
    issuer: "Tromsø Estates\nHarbour Office",
    footer: "Payable within 30 days.",
  });
  await issue();
});
afterAll(async () => {
  await site[Symbol.asyncDispose]();
  zone[Symbol.dispose]();
});

/** The words that lie on another, or closer to the paper's edge than an office printer reaches. */
async function misplacedWords(pdf) {
  const edge = 20;
  const overlap = (a, b) =>
    a !== b && a.left < b.right - 0.1 && b.left < a.right - 0.1 && a.top < b.bottom && b.top < a.bottom;
  return (await pdfWords(pdf)).flatMap(({ width, height, words }) => {
    expect(words.length).toBeGreaterThan(10);
    const isOutside = ({ left, top, right, bottom }) => Math.min(left, top, width - right, height - bottom) < edge;
    return words.filter((word) => isOutside(word) || words.some((other) => overlap(word, other)));
  });
}

test("a statement has every charge and its total, with headings and a footer on each page", async () => {
  const pages = await pdfPages(await file("/ext/statements/1/pdf"));
  const lines = pages.flat();
  expect(pages[0].slice(0, 5)).toEqual([
    `${TENANT} | Tromsø Estates`,
    "Ground floor | Harbour Office",
    "Mill Yard",
    `Statement ${YEAR}-0001`,
    `Period: 01/11/${YEAR} – 30/11/${YEAR} (UTC)`,
  ]);
  expect(lines).toEqual(
    expect.arrayContaining([
      "Electricity | 100.00 kWh | 0.3125 EUR | 19 % | 31.25 EUR",
      "Electricity | 2,400.00 kWh | 0.3125 EUR | 19 % | 750.00 EUR",
      // 30,000 kWh x 0.3125 = 9375, and 24 x 9.90 = 237.60
      "Without VAT | 9,612.60 EUR",
      // 9612.60 x 0.19 = 1826.394
      "VAT of 19 % on 9,612.60 EUR | 1,826.39 EUR",
      "Total | 11,438.99 EUR",
      "Flat 24 | 1,000,000.00 kWh | 1,002,400.00 kWh | 2,400.00 kWh",
      "Payable within 30 days.",
    ]),
  );
  expect(lines.filter((line) => / \| 19 % \| /.test(line))).toHaveLength(48);
  const charges = "Item | Quantity | Price | VAT | Amount";
  expect(pages.slice(1).map(([first]) => first)).toEqual([charges, charges, "Meter | Start | End | Used"]);
  expect(pages.map((page) => page.at(-1))).toEqual(
    [1, 2, 3, 4].map((page) => `Statement ${YEAR}-0001, ${TENANT} | Page ${page} of 4`),
  );
});

test("the commissioning report has each meter with its first reading", async () => {
  const lines = await linesOf("/ext/commissioning.pdf");
  expect(lines).toContain("Meters: 24; in order: 0; fault: 0; offline: 0; not checked: 24");
  const rows = lines.filter((line) => line.includes("XYZ_"));
  expect(rows).toHaveLength(24);
  expect(rows[0]).toBe("Łódź | XYZ_10000001 | 1 | – | 1,000,000.00 kWh | 100 % | Not checked");
  expect(lines.at(-1)).toEndWith("Page 3 of 3");
});

const BOTH = ["/ext/statements/1/pdf", "/ext/commissioning.pdf"];

test.each(BOTH)("%s gives names as they were typed, and marks letters that its font lacks", async (path) => {
  const firstCells = (await linesOf(path)).map((line) => line.split(" | ")[0]);
  expect(firstCells).toEqual(expect.arrayContaining([...FOREIGN_NAMES, ...FORMULAS, "Shop \uFFFD\uFFFD"]));
});

test.each(BOTH)("%s is on A4, holds its fonts, and has no word out of place", async (path) => {
  const pdf = await file(path);
  expect(await pdfInfo(pdf)).toMatch(/^Page size: .* \(A4\)$/m);
  const fonts = (await pdfFonts(pdf)).trim().split("\n").slice(2);
  // The columns are: embedded, subset, has a map to Unicode.
  expect(fonts).toEqual(Array(2).fill(expect.stringMatching(/^DejaVuSansCondensed.* yes +\w+ +yes /)));
  expect(await misplacedWords(pdf)).toEqual([]);
});

test("a title keeps the tenant's name", async () => {
  const [title] = (await pdfInfo(await file("/ext/statements/1/pdf"))).split("\n");
  expect(title.replace(/^Title: +/, "")).toBe(`Statement ${YEAR}-0001 for ${TENANT}`);
});

test.each(["/ext/statements/1/csv?", "/ext/commissioning.csv?", `/ext/history/billing.csv?${query()}&`])(
  "in %s no name is a formula",
  async (path) => {
    for (const [dialect, delimiter] of Object.entries({ comma: ",", semicolon: ";" })) {
      const cells = parse(await file(`${path}dialect=${dialect}`), { bom: true, delimiter }).flat();
      expect(cells).toEqual(expect.arrayContaining([...FOREIGN_NAMES, "'=1+1", "'+1+1", "'-1+1", "'@SUM(A1)"]));
      expect(cells.filter((cell) => /^[=+\-@]/.test(cell))).toEqual([]);
    }
  },
);

test("the longest name and address are wrapped with no letter lost, and French numbers keep their spaces", async () => {
  await site.succeed("POST /ext/tenants/1", { name: "Щ".repeat(100), address: "Ground floor ".repeat(23) });
  await site.succeed("POST /ext/statement-settings", { issuer: "Æ".repeat(400), locale: "fr-FR" });
  const pdf = await file(`/ext/statements/${await issue({ corrects: 1 })}/pdf`);
  expect(await misplacedWords(pdf)).toEqual([]);
  const pages = await pdfPages(pdf);
  const head = pages[0].slice(0, pages[0].indexOf(`Statement ${YEAR}-0002`)).join("\n");
  expect([/Щ/g, /Æ/g, /floor/g].map((text) => head.match(text).length)).toEqual([100, 400, 23]);
  expect(pages[0].at(-1)).toMatch(/^Statement \d+-0002, Щ+… \| Page 1 of \d$/);
  expect(pages.flat()).toContainEqual(expect.stringMatching(/^Total \| 11\s438,99 EUR$/));
});

test("wherever the pages break, the total has its sums and the last charge above it", async () => {
  await site.succeed("POST /ext/tenants/1", { name: "Bakery", address: "" });
  await site.succeed("POST /ext/statement-settings", { issuer: "", locale: "en-GB" });
  const [{ tenancies }] = (await site.succeed("GET /ext/tenants")).tenants;
  const pagesOfTotal = new Set();
  // With 10 points the sums are on the second page, and with 8 on the first.
  for (const { id } of tenancies.slice(10)) await site.succeed(`DELETE /ext/tenancies/${id}`);
  for (const { id } of tenancies.slice(7, 10)) {
    const pages = await pdfPages(await file(`/ext/statement-draft.pdf?${query({ tenant: 1 })}`));
    const page = pages.find((lines) => lines.some((line) => line.startsWith("Total | ")));
    expect(page.join("\n")).toMatch(/^Standing charge .*\n.*\nWithout VAT .*\nVAT of .*\nTotal /m);
    pagesOfTotal.add(pages.indexOf(page) + 1);
    await site.succeed(`DELETE /ext/tenancies/${id}`);
  }
  expect([...pagesOfTotal]).toEqual([2, 1]);
});
