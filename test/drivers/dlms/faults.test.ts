import { describe, expect, test } from "bun:test";
import { RetryPolicy } from "../../../src/bus/retry-policy";
import { explainHdlc } from "../../../src/cli/decode/hdlc";
import { concat, parseHex } from "../../../src/core/bytes";
import { eqbus } from "../../../src/drivers/dlms/driver";
import { Habits } from "../../../src/drivers/dlms/habits";
import { associate } from "../../../src/drivers/dlms/opening";
import { securityOf } from "../../../src/drivers/dlms/security";
import { EQBUS_DEFAULTS } from "../../../src/drivers/dlms/settings";
import { integer } from "../../../src/protocol/dlms/data";
import { hdlcAddress } from "../../../src/protocol/hdlc/address";
import { eqBusSlave } from "../../../src/sim/site";
import { hdlcFrame } from "../../support/frames";
import { A44, B21, ENERGY, eqRig, shown, simTime, tamper } from "../../support/rigs";
import { rejection } from "../../support/virtual-timers";

const CLIENT = hdlcAddress(1, 16);
const METER = hdlcAddress(2, 1, 17);
const LABEL = "TYPE_DESIGNATION";
const sent = (port) => explainHdlc(parseHex(port.requests.splice(0).join(""))).map(({ json }) => json);
const types = (port) => sent(port).map(({ type }) => type);

/** A rig whose first meter has been read once, and so has an open association. */
async function associated(specs = [A44], options = {}) {
  const rig = await eqRig(specs, options);
  const meter = rig.meter();
  await rig.read(meter);
  rig.port.requests.length = 0;
  return { ...rig, first: meter, label: async () => shown(await rig.read(meter, [LABEL]), LABEL) };
}

describe("field faults on the EQ bus", () => {
  test.each([1, 2, 4])("a meter that wants %d address bytes is reached with that setting", async (size) => {
    const { meter, read, fail, slaves } = await eqRig([A44]);
    slaves[0].options.addressSize = size;
    expect((await read(meter(0, { address_size: size }))).values.has(ENERGY)).toBe(true);
    expect((await fail(meter(0, { address_size: size === 4 ? 2 : 4 }))).code).toBe("silent");
  });

  test("with swapped addresses, the error names both", async () => {
    const { meter, fail, slaves } = await eqRig([A44]);
    tamper(slaves[0], () => hdlcFrame(hdlcAddress(1, 1), hdlcAddress(1, 16), 0x73));
    expect((await fail(meter())).message).toBe(
      "no answer from meter address 1/17 to client address 16 (500000 baud, parity none); a frame from 16 to 1 was passed over",
    );
  });

  test("an echo, also after noise, and frames of other meters are passed over", async () => {
    const { port, segment, label } = await associated();
    segment.faults = { echo: 1 };
    expect(await label()).toBe("A44 552-110");
    port.farEnd = (bytes) => {
      port.deliver(concat([Uint8Array.of(0), hdlcFrame(CLIENT, hdlcAddress(2, 1, 18), 0x1f)]));
      segment.receive(bytes);
    };
    expect([await label(), types(port)]).toEqual(["A44 552-110", ["I", "I"]]);
  });

  test("segments and blocks are joined, in the sizes that the meter grants", async () => {
    const { port, meter, read, slaves } = await eqRig([A44]);
    slaves[0].options.maxInfoLength = 32;
    slaves[0].server.options.maxPdu = 100;
    const items = ["VOLTAGE_L1", "VOLTAGE_L2", "VOLTAGE_L3", "CURRENT_L1", "CURRENT_L2", ENERGY];
    expect([...(await read(meter(), items)).values.keys()]).toEqual(items);
    const frames = sent(port);
    expect(Math.max(...frames.map(({ informationLength }) => informationLength))).toBe(32);
    expect(frames.some(({ apdu }) => apdu?.service === "get-request-next")).toBe(true);
    expect(frames.find(({ apdu }) => apdu?.service === "AARQ").apdu.conformance).toBe("00121D");
  });

  test.each([
    ["FRMR", 0x97],
    ["DM", 0x1f],
  ])("%s is a lost link, and a new one starts from SNRM", async (_, control) => {
    const { port, slaves, label } = await associated();
    tamper(slaves[0], (answer, count) => (count === 0 ? hdlcFrame(CLIENT, METER, control) : answer));
    expect([await label(), types(port)]).toEqual(["A44 552-110", ["I", "SNRM", "I", "I", "I"]]);
  });

  test("an association that the meter has forgotten is made anew", async () => {
    const { slaves, label } = await associated();
    slaves[0].server.endAssociation();
    expect(await label()).toBe("A44 552-110");
  });

  test("a link dropped for inactivity is reopened, and the keep-alive is a GET", async () => {
    const { port, timers, slaves, first, label } = await associated();
    slaves[0].options.inactivityMs = 2000;
    await timers.run(first.ping());
    expect(sent(port).map(({ apdu }) => apdu.service)).toEqual(["get-request-normal"]);
    await timers.advance(3000);
    expect([await label(), types(port)]).toEqual(["A44 552-110", ["I", "SNRM", "I", "I", "I"]]);
    await timers.advance(200_000);
    expect([await label(), types(port)]).toEqual(["A44 552-110", ["SNRM", "I", "I", "I"]]);
  });

  test("a 64-bit counter keeps every digit", async () => {
    const { first, read, slaves } = await associated();
    slaves[0].server.objects.find(({ obis }) => obis === "1.0.1.8.0.255").attributes[2] = () =>
      integer("long64-unsigned", 2n ** 64n - 3n);
    expect(shown(await read(first))).toBe("184467440737095516130");
  });
});

describe("the HDLC link", () => {
  test("a lost or damaged answer is polled for, and a lost request is sent again", async () => {
    const { port, segment, slaves, label } = await associated();
    tamper(slaves[0], (answer, count) => (count === 0 ? undefined : count === 2 ? answer.with(20, 0) : answer));
    expect([await label(), await label(), types(port)]).toEqual(["A44 552-110", "A44 552-110", ["I", "RR", "I", "RR"]]);
    port.farEnd = (bytes) => port.requests.length > 1 && segment.receive(bytes);
    expect([await label(), types(port)]).toEqual(["A44 552-110", ["I", "RR", "I"]]);
  });

  test("a repeated answer is not taken for the next request's", async () => {
    const { first, read, slaves, label } = await associated();
    const answers = [];
    tamper(slaves[0], (answer) => {
      answers.push(answer);
      return concat(answers.slice(-2));
    });
    await read(first, ["FIRMWARE_VERSION"]);
    expect(await label()).toBe("A44 552-110");
  });

  test("a busy meter is polled until it answers, and several frames in one turn are joined", async () => {
    const { port, timers, master } = await eqRig([]);
    const script = [
      hdlcFrame(CLIENT, METER, 0x73),
      hdlcFrame(CLIENT, METER, 0x35),
      concat([
        hdlcFrame(CLIENT, METER, 0x20, parseHex("E6E700 AA"), true),
        hdlcFrame(CLIENT, METER, 0x32, parseHex("BB")),
      ]),
    ];
    port.farEnd = () => timers.after(1, () => port.deliver(script.shift()));
    const link = master.newLink(17, master.settings, new RetryPolicy());
    await timers.run(link.connect());
    expect(await timers.run(link.request(Uint8Array.of(0x62, 0)))).toEqual(parseHex("AA BB"));
    expect(types(port)).toEqual(["SNRM", "I", "RR"]);
  });

  test("a slow meter is waited for", async () => {
    const { meter, read, slaves } = await eqRig([B21]);
    slaves[0].faults = { slow: 1500 };
    const slow = meter();
    await read(slow);
    expect(shown(await read(slow, [LABEL]), LABEL)).toBe("B21 312-100");
  });

  test("a dead meter costs the others one try, and a swapped one gives an error", async () => {
    const { port, timers, slaves, first, meter, read, fail } = await associated([A44, B21]);
    const second = meter(1);
    await read(second);
    await timers.advance(5000);
    slaves[0].faults = { dead: 1 };
    port.requests.length = 0;
    await timers.run(Promise.allSettled([first, second].map((each) => each.quantities.read([ENERGY], "foreground"))));
    expect(sent(port).map(({ destination }) => destination.lower)).toEqual([17, 18, 17, 17]);
    slaves[0] = eqBusSlave({ ...A44, id: "55555555" }, simTime(timers));
    expect(await fail(first)).toMatchObject({
      code: "wrong-meter",
      message: expect.stringContaining("ABB01EM055555555"),
    });
  });

  test("blocks out of order are refused", async () => {
    const answers = [
      "6129A109060760857405080101A203020100A305A103020100BE10040E0800065F1F040000121D02000007",
      "C402C100000000010001 11",
      "C402C101000000030001 05",
    ];
    const opening = { security: securityOf(EQBUS_DEFAULTS), habits: new Habits() };
    const client = await associate({ request: async () => parseHex(answers.shift()) }, opening);
    expect(await rejection(client.get({ classId: 1, obis: "0.0.42.0.0.255", attribute: 2 }))).toContain(
      "block 3 in place of 2",
    );
  });
});

describe("access settings", () => {
  test("a meter's own settings win over the bus's", async () => {
    const specs = [
      { ...A44, password: "bus secret" },
      { ...B21, password: "own secret" },
    ];
    const { port, meter, read, fail } = await eqRig(specs, { settings: { clientAddress: 1, password: "bus secret" } });
    expect((await read(meter(0))).values.has(ENERGY)).toBe(true);
    expect(await fail(meter(1))).toMatchObject({ code: "refused", message: expect.stringContaining("wrong password") });
    port.requests.length = 0;
    expect(
      (await read(meter(1, { password: "own secret", client_address: 32, parity: "even" }))).values.has(ENERGY),
    ).toBe(true);
    expect([port.settings.parity, sent(port)[0].source.upper]).toEqual(["even", 32]);
  });

  test("a meter that hides its registers from the public client says what to set", async () => {
    const { meter, read } = await eqRig([{ ...A44, password: "secret" }]);
    expect((await read(meter())).problem).toMatchObject({
      code: "refused",
      message: expect.stringContaining("client_address"),
    });
  });

  test("a scan lists who answers, at any address, and says who refuses", async () => {
    const { scan } = await eqRig([A44, { ...B21, password: "other" }, { ...B21, id: "10002836", address: 2836 }]);
    const { found, problems } = await scan({ mode: "addresses", addresses: [16, 17, 18, 2836] }, { client_address: 1 });
    expect(found.map((each) => eqbus.identify(each).name)).toEqual(["ABB01EM010014522", "ABB01EM010002836"]);
    expect(problems).toEqual([
      "address 18: the meter refused the association: it needs a password; set password, or the keys",
    ]);
  });
});
