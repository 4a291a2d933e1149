// An owner's profiles, meters that are added by their address, and records that an admin names.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { systemTimers } from "../../src/core/timers";
import { serveOnTcp } from "../../src/sim/serve";
import { modbusTcpSegment } from "../../src/sim/site";
import { emptySite } from "../ports/site";
import { NO_CACHE } from "../support/gateway";
import { profileOfFamily } from "../support/modbus-reference";
import { A44, NOON, scriptedSlave } from "../support/rigs";

/** An SDM120's energy register as a water meter's, with the float 10909.282 as its example. */
const OWN = `id = "acme/w1"
driver = "modbus"
name = "Acme <b>W1</b>"
medium = "water"
source = "Its manual"
sure = "document"
read = { function = 4 }

[channels]
volume = { address = 0x48, type = "f32", step = "1 m³" }

[[examples]]
frames = ["010400480002F1DD", "010404462A7521298C"]
expect = { volume = "10909.282 m³" }
`;

const simulated = (family, address) => ({
  model: family,
  profile: profileOfFamily(family),
  address,
  id: `1000000${address}`,
});
const parts = new AsyncDisposableStack();
const refusal = async (line, body?) => {
  const { status, json } = await site.api(line, body);
  return `${status} ${json.des}`;
};
const valuesOf = async (serial) => (await site.api(`GET /ext/meters/${serial}/values`, undefined, NO_CACHE)).json;
let site;

beforeAll(async () => {
  site = parts.use(await emptySite());
  const specs = [simulated("sdm630", 1), simulated("hager", 2), simulated("sdm120", 3), { ...A44, address: 4 }];
  const segment = modbusTcpSegment(specs, { timers: systemTimers, wallClock: () => NOON });
  const { name } = parts.adopt(await serveOnTcp(segment, 0), ({ close }) => close());
  await site.succeed("PUT /ext/ports", { id: "lan", driver: "modbus-tcp", address: name });
});
afterAll(() => parts.disposeAsync());

test("a Modbus meter is only suggested, then tried, and then added with the profile that a person names", async () => {
  const place = { port: "lan", address: 1 };
  expect((await site.succeed("POST /ext/meter-test", place)).json.suggestions[0]).toBe("eastron/sdm630");
  expect(await refusal("PUT /ext/meters", place)).toMatch(/^400 profile is missing: .* it may be eastron\/sdm630/);
  const named = { ...place, profile: "eastron/sdm630" };
  expect((await site.succeed("POST /ext/meter-test", named)).json.values.voltage_l1).toEqual({
    value: "231",
    unit: "V",
  });
  expect((await site.succeed("GET /ext/meters")).json.meters).toEqual([]);
  const { serial } = (await site.succeed("PUT /ext/meters", { ...named, alias: "Bakery" })).json;
  expect((await site.succeed(`GET /meters/${serial}/power`)).json.active.total).toEqual(["2750", "W"]);
  expect(await refusal("PUT /ext/meters", named)).toBe(
    `409 the meter at lan address 1 is already registered, as ${serial}`,
  );
  expect(await refusal(`POST /meters/${serial}`, { profile: null })).toStartWith("400");
  expect(await refusal(`POST /meters/${serial}`, { profile: "zenner/c5" })).toContain("no device profile for Modbus");
});

test("a meter that tells no serial takes the one that is typed, and keeps it over a restart", async () => {
  await site.succeed("PUT /ext/meters", { port: "lan", address: 2, profile: "hager/hager", serial: "Flat-2" });
  await site.restart();
  expect((await valuesOf("Flat-2")).values.active_import).toEqual({ value: "4321", unit: "kWh" });
});

test("an ABB meter on Modbus TCP needs no profile, and has its settings", async () => {
  const { serial } = (await site.succeed("PUT /ext/meters", { port: "lan", address: 4 })).json;
  expect([serial, (await site.succeed(`GET /meters/${serial}/info`)).json.ratio.ctnum]).toEqual([
    "ABB_10014522",
    "200",
  ]);
});

test("an owner's profile is uploaded as Windows saves it, used, changed and removed", async () => {
  await site.succeed("PUT /ext/devices", Buffer.from(`\ufeff${OWN.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(await refusal("PUT /ext/devices", OWN)).toStartWith("409 you already have a profile acme/w1");
  await site.succeed("PUT /ext/meters", { port: "lan", address: 3, profile: "acme/w1", serial: "W1" });
  expect((await valuesOf("W1")).values).toEqual({ volume: { value: "4321", unit: "m³" } });
  const inLitres = OWN.replace('"1 m³"', '"1 l"');
  expect(await refusal("POST /ext/devices/acme/w1", inLitres)).toMatch(/^400 .*volume.*10909.282 m³/);
  await site.succeed("POST /ext/devices/acme/w1", inLitres.replace("282 m³", "282 l"));
  expect((await valuesOf("W1")).values.volume.value).toBe("4.321");
  const [listed] = (await site.succeed("GET /ext/devices")).json.devices;
  expect(listed).toMatchObject({ id: "acme/w1", origin: "own", meters: ["W1"] });
  expect(await refusal("DELETE /ext/devices/acme/w1")).toBe(
    "409 acme/w1 is the profile of W1; give them another first",
  );
  await site.succeed("DELETE /meters/W1", {});
  await site.succeed("DELETE /ext/devices/acme/w1");
  const otherModel = { port: "lan", address: 3, profile: "eastron/sdm120", serial: "W1" };
  expect((await site.succeed("PUT /ext/meters", otherModel)).json.serial).toBe("W1_2");
  expect(await refusal("GET /ext/devices/acme/w1")).toStartWith("404");
});

test("a profile may have old Mac line ends, and one in a code page or with a no-break space is told so", async () => {
  await site.succeed("PUT /ext/devices", OWN.replaceAll("\n", "\r"));
  const inLatin1 = await site.succeed("POST /ext/devices/acme/w1", Buffer.from(OWN, "latin1"));
  expect(await site.note(inLatin1)).toStartWith("the file is not Unicode, and was read as Western European");
  expect(await refusal("POST /ext/devices/acme/w1", OWN.replace("id = ", "id =\u00a0"))).toMatch(
    /^400 the profile, line 1: .* has a no-break space/,
  );
  await site.succeed("DELETE /ext/devices/acme/w1");
});

test("a changed built-in profile takes its place until it is removed", async () => {
  const { text } = (await site.succeed("GET /ext/devices/hager/hager")).json;
  expect(await refusal("DELETE /ext/devices/hager/hager")).toContain("comes with the gateway");
  await site.succeed("POST /ext/devices/hager/hager", text.split("[[examples]]")[0].replace('"1 kWh"', '"10 kWh"'));
  expect((await valuesOf("Flat-2")).values.active_import.value).toBe("43210");
  await site.succeed("DELETE /ext/devices/hager/hager");
  expect((await valuesOf("Flat-2")).values.active_import.value).toBe("4321");
});

test.each([
  [OWN.replace("address", "adress"), "adress"],
  [OWN.replace("volume = {", "volumen = {"), "volumen"],
  [OWN.replace('"1 m³"', '"1 kWh"'), "channels.volume.step is in Wh"],
  [OWN.replace('"1 m³"', '"process.exit()"'), "must be a number and its unit"],
  [OWN.replace('"modbus"', '"knx"'), "driver must be one of"],
  [OWN.replace('"acme/w1"', '"../w1"'), "id must be a maker and a model"],
  [OWN.replace("298C", "298D"), "frames[1] is not one answer"],
  [OWN.replace("[channels]", "[channels"), "line 9"],
  [`${OWN}#${"x".repeat(70_000)}`, "64 KiB"],
  [
    OWN.replace("[[examples]]", 'mass = { address = 0x49, type = "f32", step = "1 kg" }\n[[examples]]'),
    "shares a register",
  ],
  [OWN.replaceAll("\n", ""), "--data-binary"],
  ['{"id": "acme/w1"}', "the body is JSON"],
])("a wrong profile is refused with its cause: %#", async (text, cause) => {
  expect(await refusal("PUT /ext/devices", text)).toMatch(RegExp(`^4\\d\\d .*${RegExp.escape(cause)}`));
});

test("records that an admin names on one meter are read on all of its model", async () => {
  // The energy is a number with no unit, and the power is in the maker's own code.
  const meter = (address, count, identity) =>
    scriptedSlave(address, [`04 FD 3A ${count} 00 00 00 02 FF 07 10 00`], identity);
  await site.addMbus("cellar", [meter(1, "64"), meter(2, "C8"), meter(3, "01", { version: 2 })]);
  await site.commission({ "mbus-wired": { port: "cellar", devices: [1, 2, 3] } });
  const [first, second, otherVersion] = [1, 2, 3].map((digit) => `XYZ_1000000${digit}`);
  expect((await valuesOf(first)).warnings).toEqual(["the meter gives no register to bill from"]);
  const path = `/ext/meters/${first}/records`;
  const [{ name: record }] = (await site.succeed(`GET ${path}`)).json.records;
  expect(await refusal(`POST ${path}`, { channels: [{ channel: "active_import", record }] })).toMatch(/^400 .*step/);
  const channels = [{ channel: "active_import", record, step: "0.1 kWh" }];
  expect((await site.succeed(`POST ${path}`, { channels })).json.id).toBe("own/xyz-02-01");
  expect(await valuesOf(second)).toMatchObject({ values: { active_import: { value: "20.0", unit: "kWh" } } });
  expect([(await valuesOf(second)).warnings, (await valuesOf(otherVersion)).values]).toEqual([undefined, {}]);
  const rescaled = await site.succeed(`POST ${path}`, { channels: [{ ...channels[0], step: "1 kWh" }] });
  expect(await site.note(rescaled)).toContain("active_import changes from 10.0 kWh to 100 kWh");
  await site.succeed(`POST ${path}`, { channels: [{ channel: "none", record }] });
  expect(await refusal(`POST ${path}`, { channels: [{ channel: "none", record }] })).toEndWith("no choice to undo");
  expect((await valuesOf(second)).values).toEqual({});
});

test("a meter is read at the primary address that it was given, also after a restart", async () => {
  const slave = scriptedSlave(5, ["04 13 39 30 00 00"], { medium: 7 });
  await site.addMbus("attic", [slave]);
  const { serial } = (await site.succeed("PUT /ext/meters", { port: "attic", address: 5 })).json;
  await site.succeed(`POST /ext/meters/${serial}/address`, { address: 77 });
  await site.restart();
  expect([slave.address, await site.volume(serial)]).toEqual([77, "12.345"]);
  expect(await refusal(`POST /ext/meters/${serial}/address`, { baudrate: 9600 })).toContain("network converter");
});
