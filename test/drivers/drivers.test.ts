import { describe, expect, test } from "bun:test";
import { ABB_OBIS } from "../../src/devices/abb/obis-codes";
import { QUANTITIES } from "../../src/model/catalogue/quantities";
import { statusFlags } from "../../src/model/status-flags";
import { Conformance } from "../../src/protocol/dlms/acse";
import { integer, structure } from "../../src/protocol/dlms/data";
import { replayingSlave } from "../../src/sim/mbus/replay";
import { eqBusSlave, mbusSlave } from "../../src/sim/site";
import { A41_READOUT, corpusBytes, hasCorpus } from "../support/corpus";
import { A43, A44, ENERGY, eqRig, mbusRig, NOON, scriptedSlave, shown } from "../support/rigs";

const ALL = QUANTITIES.map(({ id }) => id);
const everything = (reading) =>
  Object.fromEntries(ALL.flatMap((id) => (reading.values.has(id) ? [[id, shown(reading, id)]] : [])));
const readouts = (port) => port.requests.splice(0).filter((hex) => /^10[57]B/.test(hex)).length;

async function valuesOf(...telegrams) {
  const { meter, read } = await mbusRig([scriptedSlave(1, telegrams)]);
  const { SERIAL_NR: _serial, ...values } = everything(await read(meter(), ALL));
  return values;
}

test("no two quantities share an index, a code, a record or a place", () => {
  const columns = [
    QUANTITIES.flatMap(({ index }) => index || []),
    [
      ...QUANTITIES.flatMap(({ cosem }) => cosem.flatMap(({ obis, minus }) => [obis, minus ?? []].flat())),
      ...Object.values(ABB_OBIS),
    ],
    QUANTITIES.flatMap(({ mbus }) => mbus ?? []),
    QUANTITIES.flatMap(({ place }) => (place ? JSON.stringify(place) : [])),
  ];
  for (const column of columns) expect([...new Set(column)]).toEqual(column);
});

test.each(["A44 552-110", "B21 312-100", "B23 113-100"])(
  "a simulated %s gives the same values on both protocols",
  async (model) => {
    const spec = { model, address: 17, id: "10014522", watts: -700 };
    const [eq, mbus] = [await eqRig([spec]), await mbusRig([spec])];
    eq.slaves[0] = eqBusSlave(spec, { timers: eq.timers, wallClock: () => NOON });
    mbus.slaves[0] = mbusSlave(spec, { timers: mbus.timers, wallClock: () => NOON });
    const [overEq, overMbus] = [await eq.read(eq.meter(), ALL), await mbus.read(mbus.meter(), ALL)];
    const onlyOnOne = /^(THD|HARDWARE|CLOCK|TARIFF_(SOURCE|ACTIVE_))/;
    const shared = (reading) => Object.entries(everything(reading)).filter(([id]) => !onlyOnOne.test(id));
    expect(shared(overEq)).toEqual(shared(overMbus));
    expect(shared(overEq).length).toBeGreaterThan(model.startsWith("A44") ? 125 : 20);
    expect(statusFlags(overEq).warnings).toContain("Neg Tot Pow");
  },
);

describe("the M-Bus driver", () => {
  test("reads no more telegrams than the answer needs, and a status check reads none", async () => {
    const { port, timers, meter, read } = await mbusRig([A43]);
    const abb = meter();
    await read(abb, ["TYPE_DESIGNATION"]);
    expect(readouts(port)).toBe(1);
    await read(abb, ["TRAFO_CT_RATIO_NUMERATOR", "ACTIVE_POWER_TOTAL"]);
    expect(readouts(port)).toBe(2);
    await timers.run(abb.ping());
    expect(readouts(port)).toBe(0);
  });

  test("learns what a meter lacks", async () => {
    const { port, meter, read } = await mbusRig([scriptedSlave(1, ["01 03 07 1F", "01 13 01 1F", "01 2B 01"])]);
    const plain = meter();
    for (const count of [3, 1]) {
      expect(shown(await read(plain, [ENERGY, "FREQUENCY"]))).toBe("7");
      expect(readouts(port)).toBe(count);
    }
  });

  test("maps any vendor's standard records", async () => {
    expect(await valuesOf("01 03 01", "")).toEqual({ [ENERGY]: "1" });
    expect(
      await valuesOf("81 10 03 02 01 83 3C 03 01 FB 82 3B 04 01 AB FC 02 05 05 FD 49 66 66 66 43 02 FB 2E F4 01"),
    ).toEqual({
      ACTIVE_ENERGY_IMPORT_TAR1: "2",
      ACTIVE_ENERGY_IMPORT_TOTAL: "2",
      ACTIVE_ENERGY_EXPORT_TOTAL: "3",
      REACTIVE_ENERGY_IMPORT_TOTAL: "4000",
      ACTIVE_POWER_L2: "5",
      VOLTAGE_L1: "230.4",
      FREQUENCY: "50.0",
    });
  });

  test.each([
    ["a stored value", "41 03 01"],
    ["a maximum", "11 2B 01"],
    ["another subunit", "81 40 03 01"],
    ["joules", "01 0B 01"],
    ["a future value", "01 83 7E 01"],
    ["a manufacturer's qualifier", "01 AB FF 01 01"],
    ["two records that nothing tells apart", "01 FD 49 01 01 FD 49 02"],
    ["a sum of currents beside its phases", "01 FD 5C 09 01 FD DC FF 01 03"],
    ["a record that the meter marks invalid", "01 83 18 01"],
  ])("takes no quantity from %s", async (_, records) => expect(await valuesOf(records)).toEqual({}));

  test("another vendor's flags come from the header", () => {
    expect(statusFlags({ values: new Map(), mbus: { status: 0x2e } })).toEqual({
      errors: ["Application Error", "Permanent Error"],
      warnings: ["Power Low"],
      information: ["Manufacturer Bit 5"],
    });
  });

  test.skipIf(!hasCorpus)("reads real captures, and stops where an ABB meter's history begins", async () => {
    const replay = async (...frames) => {
      const { port, meter, read } = await mbusRig([replayingSlave(Buffer.concat(frames))]);
      const reading = await read(meter(), ALL);
      return { reading, values: everything(reading), count: readouts(port) };
    };
    const frames = A41_READOUT.map(corpusBytes);
    const history = frames[4].with(-3, 0x1f).with(-2, frames[4].at(-2) + 0x10);
    const a41 = await replay(...frames.slice(0, 4), history, frames[4]);
    expect([a41.count, a41.values[ENERGY], statusFlags(a41.reading).warnings]).toEqual([
      5,
      "39130",
      ["Date Not Set", "Time Not SET"],
    ]);
    const b23 = await replay(corpusBytes("abb/b23-313-100-readout-1.hex"));
    expect([b23.values.ACTIVE_ENERGY_IMPORT_TAR2, statusFlags(b23.reading).information]).toEqual([
      "32350",
      ["Alarm1 Active"],
    ]);
    expect((await replay(corpusBytes("abb/b23-113-100-readout-2.hex"))).values).toMatchObject({
      VOLTAGE_L2_L3: "403.6",
      ACTIVE_POWER_L1: "11.61",
    });
    expect((await replay(corpusBytes("abb/delta-readout-1.hex"))).values.REACTIVE_ENERGY_IMPORT_TAR4).toBe("0");
    expect((await replay(corpusBytes("mbus/kamstrup_multical_601.hex"))).values).toMatchObject({
      [ENERGY]: "37351000",
      ACTIVE_POWER_TOTAL: "34700",
    });
    expect((await replay(corpusBytes("mbus/eastron_sdm630.hex"))).values.VOLTAGE_L1).toBeUndefined();
  });
});

describe("the DLMS driver", () => {
  const fullCount = async () => {
    const { meter, read } = await eqRig([A44]);
    return (await read(meter(), ALL)).values.size;
  };
  const objectAt = ({ slaves }, obis) => slaves[0].server.objects.find((object) => object.obis === obis);

  test("works with a meter that takes no lists, or only short ones", async () => {
    const single = await eqRig([A44]);
    single.slaves[0].server.options.conformance = Conformance.get | Conformance.getBlocks;
    expect((await single.read(single.meter(), ALL)).values.size).toBe(await fullCount());

    const short = await eqRig([A44]);
    const { server } = short.slaves[0];
    const answer = server.answer.bind(server);
    server.answer = (request, ...rest) =>
      request[1] === 3 && request[3] > 10 ? Uint8Array.of(0xd8, 2, 2) : answer(request, ...rest);
    expect((await short.read(short.meter(), ALL)).values.size).toBe(await fullCount());
  });

  test("works with a meter that hides its object list", async () => {
    const rig = await eqRig([A44]);
    const { server } = rig.slaves[0];
    const answer = server.answer.bind(server);
    server.answer = (request, ...rest) =>
      request[4] === 15 ? Uint8Array.of(0xc4, 1, 0xc1, 1, 3) : answer(request, ...rest);
    objectAt(rig, "1.0.3.7.0.255").obis = "1.0.3.7.99.255";
    const reading = await rig.read(rig.meter(), ALL);
    expect([reading.values.size, reading.problem]).toEqual([await fullCount(), undefined]);
  });

  test("follows a scaler that changes, and leaves out a value whose unit is wrong", async () => {
    const rig = await eqRig([A44]);
    const meter = rig.meter();
    const { attributes } = objectAt(rig, "1.0.1.8.0.255");
    attributes[2] = () => integer("unsigned", 5);
    expect(shown(await rig.read(meter))).toBe("50");
    attributes[3] = () => structure(integer("integer", 3), integer("enum", 30));
    expect(shown(await rig.read(meter))).toBe("5000");
    attributes[3] = () => structure(integer("integer", 0), integer("enum", 35));
    const reading = await rig.read(meter);
    expect([shown(reading), reading.problem.message]).toEqual([
      undefined,
      `1.0.1.8.0.255 has the unit "V", which does not fit ${ENERGY}`,
    ]);
  });

  test("uses vendor codes on ABB meters only, and the operator's before any other", async () => {
    const rig = await eqRig([A44], { obis: { [ENERGY]: "1.0.2.8.0.255" } });
    expect(shown(await rig.read(rig.meter()))).toBe("0");
    objectAt(rig, "0.0.42.0.0.255").attributes[2] = () => ({ type: "visible-string", text: "XYZ1" });
    const other = rig.bus.attach({ address: 17, identity: { name: "XYZ1" } }, {});
    expect([...(await rig.read(other, ["TYPE_DESIGNATION", "FREQUENCY"])).values.keys()]).toEqual(["FREQUENCY"]);
  });

  test("a temporary failure is a problem, not a missing register", async () => {
    const rig = await eqRig([A44]);
    rig.slaves[0].faults = { busy: 1 };
    expect((await rig.read(rig.meter())).problem).toMatchObject({
      code: "meter-error",
      message: "the meter answers temporary-failure for 1.0.1.8.0.255",
    });
  });
});
