import { afterAll, beforeAll, expect, test } from "bun:test";
import { noteOf } from "../support/gateway";
import { A44, B21 } from "../support/rigs";
import { virtualSite, YEAR } from "../support/virtual-site";

const FIRST = "ABB01EM010014522";
const SECOND = "ABB01EM010020871";
const THIRD = "ABB01EM010000019";
const DAY = `from=${YEAR}-01-11&to=${YEAR}-01-11`;

let site;
const consumption = (query) => site.api(`GET /ext/history/consumption?${DAY}&period=day&${query}`);
const refusal = async (reply) => `${(await reply).status} ${(await reply).json.des}`;

async function imported(query) {
  const { json } = await consumption(`registers=active_import&${query}`);
  return Number(json.series[0].periods[0].value);
}

beforeAll(async () => {
  site = await virtualSite({ eqbus: [A44, B21, { ...B21, address: 19, id: "10000019" }] });
  await site.api(`POST /meters/${FIRST}`, { location: "Hall, east" });
  site.gateway.start();
  await site.quarters(4);
});
afterAll(() => site[Symbol.asyncDispose]());

test("a repeated meter means all that it names", async () => {
  const first = await imported(`meter=${FIRST}`);
  const second = await imported(`meter=${SECOND}`);
  expect(Math.min(first, second)).toBeGreaterThan(0);
  expect(await imported(`meter=${FIRST}&meter=${SECOND}`)).toBeCloseTo(first + second, 6);
  expect(await imported(`meter=${FIRST},${SECOND},${FIRST}`)).toBeCloseTo(first + second, 6);
  expect(await imported("")).toBeGreaterThan(first + second);
});

test.each([
  ["billing", "rows"],
  ["readings", "registers"],
])("%s tells apart the meters that it was given", async (report, list) => {
  const { json } = await site.api(`GET /ext/history/${report}?${DAY}&meter=${SECOND}&meter=${THIRD}`);
  expect(new Set(json[list].map(({ serial }) => serial))).toEqual(new Set([SECOND, THIRD]));
});

test("a location is one name, commas and all", async () => {
  expect(await imported("location=Hall,+east")).toBe(await imported(`meter=${FIRST}`));
});

test.each([
  [`meters=${FIRST}`, "400 meters is not a known key; did you mean meter?"],
  [`meter[]=${FIRST}`, "400 meter[] is not a known key; did you mean meter?"],
  [`meter_id=${FIRST}`, "400 meter_id is not a known key; did you mean meter?"],
  [`serials=${FIRST}`, "400 serials is not a known key; did you mean meter?"],
  ["meter=", "400 meter must be one or more serials"],
  [`meter=${FIRST}&meter=ABB_1`, "404 this user has no meter ABB_1"],
  ["location=Cellar", '404 this user has no meter in the location "Cellar"'],
  ["location=A&location=B", "400 location is given more than once"],
  [`meter=${SECOND}&location=Hall,+east`, `400 the meter ${SECOND} is not in the location "Hall, east"`],
  ["registers=active_import,activ_export", "400 registers: activ_export is not a register; there are "],
  ["registers=", "400 registers must be one or more registers"],
])("%s is refused", async (query, expected) => {
  expect(await refusal(consumption(query))).toStartWith(expected);
});

test("another user's location is as unknown as one that does not exist", async () => {
  await site.api("PUT /users", { name: "guest", key: "first password" });
  await site.api("POST /login", { oldkey: "first password", key: "own password" }, { auth: "guest:first password" });
  const reply = site.api(`GET /ext/history/billing?${DAY}&location=Hall,+east`, undefined, {
    auth: "guest:own password",
  });
  expect(await refusal(reply)).toBe('404 this user has no meter in the location "Hall, east"');
});

test("a register that the chosen meters lack is named in the note", async () => {
  const reply = await consumption("registers=active_import&registers=volume");
  expect(reply.json.series.map(({ register }) => register)).toEqual(["active_import"]);
  expect(await noteOf(site, reply)).toBe("none of the chosen meters has history of volume");
});
