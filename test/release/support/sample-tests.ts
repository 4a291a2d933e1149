// Declares one test for each sample. `running()` gives the gateway and its surroundings once they are up.
import { expect, test } from "bun:test";
import { differences } from "./differences";
import { askModbus } from "./modbus-client";
import { pinnedMessage, pinnedReply } from "./pinned-parts";
import { eventually } from "./time";

const DELAY_LIMIT_MS = 15_000;
const NOT_EXPORTED = "SIM_60000003_2";

function nameOf({ request, login, reply }) {
  const user = login === undefined ? "" : ` as ${login?.split(":")[0] ?? "nobody"}`;
  return `${request}${user} gives ${reply.status}`;
}

function replyDifferences(sample, actual) {
  const released = sample.reply;
  if (actual.status !== released.status) return [`${sample.request} now gives ${JSON.stringify(actual).slice(0, 400)}`];
  return differences(pinnedReply(sample, released), pinnedReply(sample, actual), `${sample.request}: `);
}

export function testReplies(samples, running) {
  for (const sample of samples) {
    const check = async () => expect(replyDifferences(sample, await running().gateway.ask(sample))).toEqual([]);
    test(nameOf(sample), () => (sample.isDelayed ? eventually(check, DELAY_LIMIT_MS) : check()));
  }
}

/** For reads that change nothing. Each meter gets one request at a time, and the slow buses work side by side. */
export function testRepliesSideBySide(samples, running) {
  const byMeter = Map.groupBy(samples, ({ request }) => /^GET \/meters\/(\w+)\//.exec(request)?.[1] ?? "the gateway");
  for (const [meter, reads] of byMeter) {
    test.concurrent(`${reads.length} reads of ${meter}`, async () => {
      const changes = [];
      for (const sample of reads) {
        const actual = await running().gateway.ask(sample);
        changes.push(...replyDifferences(sample, actual));
      }
      expect(changes).toEqual([]);
    });
  }
}

/** The differences from the published message that is most like the released one. */
function messageDifferences(released, { messages, retained }) {
  const onTopic = messages.filter(({ topic }) => topic === released.topic);
  const candidates = released.retain ? onTopic.filter(({ text }) => text === retained.get(released.topic)) : onTopic;
  const outcomes = candidates.map((message) => differences(pinnedMessage(released), pinnedMessage(message)));
  return outcomes.sort((left, right) => left.length - right.length)[0] ?? ["nothing was published"];
}

export function testMqtt(samples, running) {
  // One deadline for all topics, so that a gateway that publishes nothing fails quickly.
  let deadline;
  for (const [topic, released] of Map.groupBy(samples, ({ topic }) => topic)) {
    test(`MQTT ${topic}`, () => {
      deadline ??= performance.now() + DELAY_LIMIT_MS;
      const changes = () => released.flatMap((message) => messageDifferences(message, running().broker));
      return eventually(() => expect(changes()).toEqual([]), deadline - performance.now());
    });
  }

  test("MQTT logs in with the stored name and password", () => {
    expect(running().broker.logins.at(-1)).toMatchObject({ username: "gateway", password: "throwaway-broker" });
  });

  test("MQTT leaves out the meter that its user is not bound to", () => {
    const published = running().broker.messages.filter(({ text }) => text !== "");
    expect(published.filter(({ topic }) => topic.includes(NOT_EXPORTED))).toEqual([]);
  });
}

export function untilStatusIsOffline({ retained }) {
  const statuses = () => [...retained].filter(([topic]) => topic.endsWith("/status")).map(([, text]) => text);
  return eventually(() => expect(statuses()).toEqual(["offline"]), DELAY_LIMIT_MS);
}

/** Names each register of a Modbus reply, so that a failure says which one changed. */
function byRegister(requestHex, replyHex) {
  const first = Number.parseInt(requestHex.slice(2, 6), 16);
  const words = replyHex.slice(4).match(/.{4}/g) ?? [];
  const registers = words.map((word, index) => [`register ${first + index}`, word]);
  return { "function and length or exception": replyHex.slice(0, 4), ...Object.fromEntries(registers) };
}

export function testModbus(samples, running) {
  for (const { unit, request, reply } of samples) {
    test(`Modbus TCP unit ${unit}, request ${request}`, async () => {
      const actual = await askModbus(running().modbusPort, unit, request);
      expect(differences(byRegister(request, reply), byRegister(request, actual))).toEqual([]);
    });
  }

  test("Modbus TCP register 1 is the age of the values in seconds", async () => {
    const { gateway, modbusPort } = running();
    const { meters } = await gateway.call("GET /ext/polling");
    const { datetime } = await gateway.call("GET /gateway/datetime");
    const reply = Buffer.from(await askModbus(modbusPort, 1, "0300010001"), "hex");
    const ageSeconds = (Date.parse(datetime) - Date.parse(meters[0].last_success)) / 1000;
    expect(Math.abs(reply.readUInt16BE(2) - ageSeconds)).toBeLessThan(5);
  });
}
