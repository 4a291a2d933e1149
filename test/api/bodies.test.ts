import { afterAll, beforeAll, expect, test } from "bun:test";
import { deflateSync } from "node:zlib";
import { noteOf, testGateway } from "../support/gateway";

let site;

beforeAll(async () => {
  site = await testGateway();
});
afterAll(() => site[Symbol.asyncDispose]());

/** The alias that the body sets, or why it is refused. */
async function outcome(body, headers = {}) {
  const { status, json } = await site.api("POST /gateway", body, { headers });
  return status === 200 ? (await site.api("GET /gateway")).json.alias : `${status} ${json.des}`;
}

const aliasIn = (hex) => Buffer.concat([Buffer.from('{"alias":"'), Buffer.from(hex, "hex"), Buffer.from('"}')]);

test.each([
  ["iso-8859-2", "a3f364bc", "Łódź"],
  ['"Windows-1251"', "d6e5f5", "Цех"],
  ["ISO-8859-1", "4bf66b", "Kök"],
  ["shift_jis", "8d488fea", "工場"],
  ["utf8", "4bc3b66b", "Kök"],
  ["cp850", "48616c6c", "Hall"],
  ["cp850", "4b946b", "400 the charset cp850 is not supported; use UTF-8"],
  ["utf-8", "4bf66b", "400 the text is declared as utf-8, but it is not; declare its real charset"],
  ["iso-8859-1", "4bc3b66b", "400 the text is declared as iso-8859-1, but it is UTF-8; declare charset=utf-8"],
])("charset=%s with the bytes %s gives %s", async (charset, hex, expected) => {
  expect(await outcome(aliasIn(hex), { "Content-Type": `application/json; charset=${charset}` })).toBe(expected);
});

test.each(["utf8", "utf16le"])(
  "a byte-order mark of %s counts for more than the declared charset",
  async (encoding) => {
    const body = Buffer.from(`\uFEFF{"alias":"Kök ${encoding}"}`, encoding);
    expect(await outcome(body, { "Content-Type": "text/plain;charset=iso-8859-2" })).toBe(`Kök ${encoding}`);
  },
);

test("a code page that had to be guessed is named in the note", async () => {
  const reply = await site.api("POST /gateway", aliasIn("d6e5f5"));
  expect(await noteOf(site, reply)).toBe(
    "the body is not UTF-8 and declares no charset, so it was read as Windows-1252",
  );
});

test("a compressed body is refused as such", async () => {
  const json = '{"alias":"Zipped"}';
  const gzip = Buffer.from(Bun.gzipSync(json));
  const refusal = (coding) => `400 the body is compressed with ${coding}; send it uncompressed`;
  expect(await outcome(gzip)).toBe(refusal("gzip"));
  expect(await outcome(deflateSync(json), { "Content-Encoding": "deflate" })).toBe(refusal("deflate"));
  const upload = await site.api("POST /firmware", gzip, { headers: { "Content-Encoding": "gzip" } });
  expect(`${upload.status} ${upload.json.des}`).toBe(refusal("gzip"));
});

test.each([
  ["-----BEGIN CERTIFICATE-----\nMIIB\n-----END CERTIFICATE-----\n", "the body is bare PEM"],
  ["Bag Attributes\n-----BEGIN PRIVATE KEY-----\nMIIB\n", "the body is bare PEM"],
  ["'{alias:Hall}'", "the body begins with a single quote"],
  ['\r\n{\r\n  "alias": "A"\r\n  "location": "B"\r\n}', "JSON parse error at line 4, column 3: comma expected"],
  ['{"alias":"A",}', "JSON parse error at line 1, column 14: property name expected"],
  ['{"alias":"A"', "JSON parse error at line 1, column 13: close brace expected"],
  ['{"alias":"A"} {"alias":"B"}', "JSON parse error at line 1, column 15: end of file expected"],
  ['{"alias":"A" /* B */}', "JSON parse error at line 1, column 14: invalid comment token"],
  ['{"alias":"A","alias":"B"}', "alias is given more than once, with different values (line 1, column 14)"],
  ['{"alias":"A","x":[{"id":1,"id":2}]}', "id is given more than once"],
  [`{"alias":${"[".repeat(40)}${"]".repeat(40)}}`, "JSON parse error: it is nested more than 32 levels deep"],
])("%j is refused by its cause", async (body, message) => {
  expect(await outcome(body)).toStartWith(`400 ${message}`);
});

test("a key may be repeated with the same value, and white space may surround the body", async () => {
  expect(await outcome('\u00a0{"alias":"Twice","alias":"Twice"}\f')).toBe("Twice");
});
