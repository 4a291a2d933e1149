// Our client against the recorded side of other people's meters.

import { describe, expect, test } from "bun:test";
import { RetryPolicy } from "../../../src/bus/retry-policy";
import { dataTree, resultTree } from "../../../src/cli/decode/apdu-tree";
import { explainHdlc } from "../../../src/cli/decode/hdlc";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { G13Error } from "../../../src/core/errors";
import { SILENT_LOG } from "../../../src/core/log";
import { Habits } from "../../../src/drivers/dlms/habits";
import { EqBusMaster } from "../../../src/drivers/dlms/master";
import { associate } from "../../../src/drivers/dlms/opening";
import { securityOf } from "../../../src/drivers/dlms/security";
import { EQBUS_DEFAULTS } from "../../../src/drivers/dlms/settings";
import { decodeApdu } from "../../../src/protocol/dlms/apdu-decode";
import { decodeData } from "../../../src/protocol/dlms/axdr";
import { decodeDateTime } from "../../../src/protocol/dlms/date-time";
import { CAPTURE_OBJECTS, parseRows, selectByEntry, selectByTime } from "../../../src/protocol/dlms/profile";
import { corpusLines, hasCorpus } from "../../support/corpus";
import { CONVERSATIONS, comparable, conversation } from "../../support/dlms-corpus";
import { FakePort } from "../../support/fake-port";
import { VirtualTimers } from "../../support/virtual-timers";

/** A client chooses its own conformance, PDU limit, title and invoke byte. All else must be the recorded bytes. */
function essence(apdu) {
  if (apdu[0] !== 0x60) return toHex(apdu.map((byte, at) => (at === 2 && apdu[0] >= 0xc0 ? 0 : byte)));
  const { conformance: _conformance, maxReceivePdu: _limit, callingTitle: _title, ...rest } = decodeApdu(apdu);
  return rest;
}

/** Answers each request with the recorded meter's next line, if the request is like the recorded client's. */
function recordedMeter(lines, compare) {
  const rest = [...lines];
  const answer = (request) => {
    const [recorded, reply] = rest.splice(0, 2);
    compare(request, recorded);
    return parseHex(reply.hex);
  };
  return { answer, rest };
}

async function overHdlc(lines) {
  const timers = new VirtualTimers();
  const port = new FakePort();
  const segments = [];
  const mismatches = [];
  const meter = recordedMeter(lines, (request, { frame, apduHex }) => {
    const { json } = explainHdlc(request)[0];
    const ours = [json.type, json.destination, json.source, json.sendSequence, json.receiveSequence, json.segmented];
    expect(ours).toEqual([frame.type, frame.dst, frame.src, frame.ns, frame.nr, frame.segmented]);
    if (json.type === "I") segments.push(request.subarray(-3 - json.informationLength, -3));
    if (apduHex) expect(essence(concat(segments.splice(0)).subarray(3))).toEqual(essence(parseHex(apduHex)));
  });
  port.farEnd = (request) => {
    try {
      const reply = meter.answer(request);
      timers.after(5, () => port.deliver(reply));
    } catch (error) {
      mismatches.push(error);
    }
  };
  const master = new EqBusMaster(port, EQBUS_DEFAULTS, timers, SILENT_LOG);
  await master.line.connection.open();
  const linkFor = ({ frame: { dst, src }, params }) => {
    const access = { clientAddress: src.upper, logicalAddress: dst.upper, addressSize: dst.size };
    const settings = { ...master.settingsFor(access), maxInfoLength: params?.maxInfoTx ?? 128 };
    return master.newLink(dst.lower ?? dst.upper, settings, new RetryPolicy());
  };
  return { timers, linkFor, rest: meter.rest, mismatches };
}

async function perform(side, request) {
  const { service, target, value } = request;
  if (service === "AARQ") {
    const security = securityOf({ ...EQBUS_DEFAULTS, password: Buffer.from(request.password ?? []).toString() });
    side.client = await associate(side.transport, { security, habits: new Habits() });
    return undefined;
  }
  const { client } = side;
  if (service === "RLRQ") return client.release();
  if (service === "get-request-normal") return client.tryGet(target).then(resultTree);
  if (service === "get-request-with-list")
    return client.getMany(request.targets).then((all) => ({ results: all.map(resultTree) }));
  return service === "set-request-normal" ? client.set(target, value) : client.action(target, value);
}

function expectOutcome(outcome, { hex, frame, apdu }) {
  if (hex === "") expect(outcome.code).toBe("silent");
  else if (frame && !apdu) expect(outcome).toBeUndefined();
  else if (apdu.service === "AARE") expect(outcome?.code).toBe(apdu.result === 0 ? undefined : "refused");
  else if (apdu.result?.code) expect(outcome.message).toContain(apdu.result.name);
  else if (!apdu.service.startsWith("get")) expect(outcome).toBeUndefined();
  else expect(comparable(outcome)).toEqual(comparable({ value: apdu.value, error: apdu.error, results: apdu.results }));
}

const stepsOf = (lines) => [...Map.groupBy(lines, ({ step }) => step).values()];
const requestOf = (step) =>
  decodeApdu(parseHex(step.find(({ from, apduHex }) => from === "client" && apduHex).apduHex));
const caught = (promise) => promise.catch((error) => (error instanceof G13Error ? error : Promise.reject(error)));

describe.skipIf(!hasCorpus)("our client, played against a recorded meter", () => {
  test.each(CONVERSATIONS.slice(0, 15))("%s", async (file) => {
    const lines = conversation(file);
    const { timers, linkFor, rest, mismatches } = await overHdlc(lines);
    let link = linkFor(lines[0]);
    let client;
    for (const step of stepsOf(lines)) {
      const { frame, note } = step[0];
      if (note.includes("idle seconds")) await timers.advance(3000);
      if (frame.type === "SNRM") {
        link = linkFor(step[0]);
        client = { transport: link };
      }
      const action =
        frame.type === "SNRM"
          ? link.connect()
          : frame.type === "DISC"
            ? link.disconnect()
            : perform(client, requestOf(step));
      const outcome = await timers.run(caught(action));
      if (mismatches.length > 0) throw mismatches[0];
      expectOutcome(outcome, step.at(-1));
    }
    expect(rest).toEqual([]);
  });

  test.each(CONVERSATIONS.slice(15))("%s", async (file) => {
    const lines = conversation(file).map((line) => ({ ...line, hex: line.apduHex }));
    const meter = recordedMeter(lines, (request, { apduHex }) =>
      expect(essence(request)).toEqual(essence(parseHex(apduHex))),
    );
    const client = { transport: { request: async (request) => meter.answer(request) } };
    for (const step of stepsOf(lines)) expectOutcome(await caught(perform(client, requestOf(step))), step.at(-1));
    expect(meter.rest).toEqual([]);
  });

  test("builds the recorded selections of a profile", () => {
    const steps = stepsOf(conversation("09-profile-generic.jsonl"));
    const selection = (step) => requestOf(steps[step - 1]).target.selection;
    const columns = CAPTURE_OBJECTS.read(decodeApdu(parseHex(steps[2].at(-1).apduHex)).result.value);
    const ends = (step) => [1, 2].map((index) => decodeDateTime(selection(step).parameters.items[index].bytes));
    expect(ends(9)).toMatchObject([{ hour: 10 }, { hour: 11 }]);
    expect(selectByTime(columns, ...ends(9))).toEqual(selection(9));
    expect(selectByTime(columns, ...ends(10), columns.slice(0, 2))).toEqual(selection(10));
    expect([selectByEntry(1, 4), selectByEntry(94), selectByEntry(1, 2, 1, 2)]).toEqual([12, 13, 14].map(selection));

    const { hex, value } = corpusLines("dlms/real-captures.jsonl").find(({ id }) => id === "unnamed-null-timestamps");
    const buffer = decodeData(parseHex(hex));
    expect(comparable(dataTree(buffer))).toEqual(comparable(value));
    expect(parseRows(buffer, [...columns, columns[1]], 3600).map(({ time }) => time.hour)).toEqual([23, 0, 1, 2]);
  });
});
