// A coordinator and its stack's process fail in each way that they can, under the real zigbee-herdsman.
import { afterAll, afterEach, beforeAll, beforeEach, expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { tcpConverter } from "../../../hw/uart/tcp-converter";
import { SILENT_LOG } from "../../../src/core/log";
import { ZigbeeMaster } from "../../../src/drivers/zigbee/master";
import { NetworkFiles } from "../../../src/drivers/zigbee/network-files";
import { znpFrame } from "../../../src/protocol/znp";
import { converter } from "../../support/converter";
import { eventually, freePort, scratchFolder } from "../../support/gateway";
import { childrenOf } from "../../support/processes";
import { B21 } from "../../support/rigs";
import { VirtualTimers } from "../../support/virtual-timers";

setDefaultTimeout(90_000);

const RADIO_ADDRESS = "0200000011111111";
const scratch = scratchFolder();
const folder = join(scratch.path, "network");
const otherChildren = childrenOf();
let coordinator;
/** The gateway's time moves only when a test says so. The stack's own runs on. */
let timers;
let master;

const stacks = () => childrenOf().filter((pid) => !otherChildren.includes(pid));
const masterAt = (address) =>
  new ZigbeeMaster(
    tcpConverter(address),
    new NetworkFiles(folder, join(scratch.path, "last-run"), 15),
    timers,
    SILENT_LOG,
  );
const readMaker = async () => (await master.read({ address: RADIO_ADDRESS, cluster: 0 }, [4], false)).get(4);
const failureOf = (promise) => promise.catch(({ code, message }) => `${code}: ${message}`);
const untilDown = () => eventually(() => expect(master.isOpen).toBe(false));
const untilRequestIsOut = () =>
  eventually(() => expect(timers.pending.map(({ at }) => at - timers.now())).toContain(10_000));

/** In steps, so that the stack and the coordinator can answer in real time. */
async function passIdleTime(ms) {
  for (let passed = 0; passed < ms && master.isOpen; passed += 5000) {
    await Bun.sleep(60);
    await timers.advance(5000);
  }
}

/** Once the old stack is gone, the only timer left is the retry. */
async function expectRecovery() {
  await eventually(() => expect([stacks(), timers.pending.length]).toEqual([[], 1]));
  await timers.advance(250);
  await eventually(() => expect(master.isOpen).toBe(true));
  expect(await readMaker()).toBe("ABB");
}

beforeAll(async () => {
  coordinator = await converter("zigbee", [{ ...B21, address: 1, id: "11111111", hasTunnel: true }]);
  timers = new VirtualTimers();
  master = masterAt(coordinator.address);
  await master.open();
  const joined = new Promise((resolve) => master.events.listen(resolve));
  await master.radio.permitJoin(60);
  await joined;
  await master.close();
});
beforeEach(() => {
  timers = new VirtualTimers();
  master = masterAt(coordinator.address);
});
afterEach(async () => {
  coordinator.segment.faults = {};
  await master.close();
  expect([stacks(), timers.pending]).toEqual([[], []]);
});
afterAll(async () => {
  await coordinator.close();
  scratch[Symbol.dispose]();
});

test("a stack that is killed fails the read in hand, and is started again", async () => {
  await master.open();
  const [stack] = stacks();
  process.kill(stack, "SIGSTOP");
  const read = failureOf(readMaker());
  process.kill(stack, "SIGKILL");
  expect(await read).toBe(
    `port: the coordinator on ${coordinator.address} is down: the Zigbee stack ended with SIGKILL`,
  );
  await expectRecovery();
});

test("an error that the library does not catch takes only its own port down, with the cause", async () => {
  await master.open();
  renameSync(folder, `${folder}-away`);
  // A member joins again with a new short address (ZDO_TC_DEV_IND), which the library then cannot save.
  const radioAddress = Uint8Array.fromHex(RADIO_ADDRESS).reverse();
  coordinator.segment.wire.write(znpFrame(0x45ca, [9, 0], radioAddress, [0, 0]));
  await untilDown();
  expect(master.downReason).toMatch(/^the Zigbee stack crashed: ENOENT.*devices\.db/);
  await eventually(() => expect(stacks()).toEqual([]));
  renameSync(`${folder}-away`, folder);
  await expectRecovery();
});

test("a stack that hangs is killed and started again", async () => {
  await master.open();
  process.kill(stacks()[0], "SIGSTOP");
  await timers.advance(59_999);
  expect(master.isOpen).toBe(true);
  await timers.advance(1);
  expect(master.downReason).toBe("the Zigbee stack hung for 30 s");
  await timers.advance(2000);
  await expectRecovery();
});

test("a coordinator that falls silent is down after 10 s, and up again when it answers", async () => {
  await master.open();
  coordinator.segment.faults = { dead: 1 };
  const read = failureOf(readMaker());
  await untilRequestIsOut();
  await timers.advance(9999);
  expect(master.isOpen).toBe(true);
  await timers.advance(1);
  expect([master.isOpen, master.downReason]).toEqual([false, "it has not answered for 10 s"]);
  expect(await read).toContain("is down: it has not answered for 10 s");
  coordinator.segment.faults = {};
  await expectRecovery();
});

test("an idle coordinator that has died is noticed with no request", async () => {
  await master.open();
  coordinator.segment.faults = { dead: 1 };
  await passIdleTime(70_000);
  expect([master.isOpen, master.downReason]).toEqual([false, "it has not answered for 10 s"]);
});

test("an idle coordinator stays up while it answers, and is started again once it has restarted", async () => {
  await master.open();
  await passIdleTime(150_000);
  expect([master.isOpen, await readMaker()]).toEqual([true, "ABB"]);
  coordinator.segment.slaves.at(-1).state = 0;
  await passIdleTime(65_000);
  await untilDown();
  expect(master.downReason).toBe("it has restarted by itself");
});

test("a meter that is silent does not take its coordinator down", async () => {
  await master.open();
  const [meter] = coordinator.segment.slaves;
  meter.faults = { dead: 1 };
  const failure = await failureOf(readMaker());
  meter.faults = {};
  expect(failure).toStartWith(`silent: no answer from radio address ${RADIO_ADDRESS}`);
  await timers.advance(10_000);
  expect(master.isOpen).toBe(true);
});

test("a device that never answers fails the start with a reason", async () => {
  coordinator.segment.faults = { dead: 1 };
  const opening = failureOf(master.open());
  await untilRequestIsOut();
  await timers.advance(10_000);
  expect(await opening).toBe(
    `port: no Z-Stack coordinator came up on ${coordinator.address}: it has not answered for 10 s`,
  );
  expect(stacks()).toEqual([]);
});

test.each([
  ["transport is opening", async () => {}],
  ["stack waits for the coordinator", untilRequestIsOut],
])("a port that is closed while its %s does not wait for the start", async (_when, untilThen) => {
  coordinator.segment.faults = { dead: 1 };
  const opening = master.open();
  await untilThen();
  await master.close();
  expect(stacks()).toEqual([]);
  await opening;
  expect(await failureOf(readMaker())).toStartWith("cancelled: ");
});

test("Ctrl-C, which reaches the stack too, leaves it to the gateway to stop", async () => {
  await master.open();
  process.kill(stacks()[0], "SIGINT");
  process.kill(stacks()[0], "SIGTERM");
  expect([await readMaker(), await readMaker()]).toEqual(["ABB", "ABB"]);
});

test.each([
  ["error", [0x02, 1, 0, 0]],
  ["closure notification", [0x06, 1, 0]],
])("a meter's tunnel %s reaches the tunnel's listener", async (_name, command) => {
  await master.open();
  const closed = new Promise((resolve) => master.listenToTunnel(RADIO_ADDRESS, { closed: () => resolve("closed") }));
  // AF_INCOMING_MSG of cluster 0704 from short address 1.
  const from = [0, 0, 0x04, 0x07, 1, 0, 1, 1, 0, 200, 0, 0, 0, 0, 0, 0];
  coordinator.segment.wire.write(znpFrame(0x4481, from, command.length + 2, [0x19, 1], command));
  expect(await closed).toBe("closed");
});

test("failed starts leave no process and no descriptor", async () => {
  const descriptorCount = () => readdirSync("/proc/self/fd").length;
  using hangingUp = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data: (socket) => void socket.end() } });
  const failing = [masterAt(`tcp://127.0.0.1:${freePort()}`), masterAt(`tcp://127.0.0.1:${hangingUp.port}`)];
  const tryBoth = () => Promise.all(failing.map((each) => failureOf(each.open())));
  expect(await tryBoth()).toEqual([
    expect.stringMatching(/^port: cannot connect to .*: connection refused$/),
    expect.stringMatching(/^port: no Z-Stack coordinator came up on .*: the converter closed the connection$/),
  ]);
  const before = descriptorCount();
  for (let count = 0; count < 5; count++) await tryBoth();
  expect(stacks()).toEqual([]);
  await eventually(() => expect(descriptorCount()).toBeLessThanOrEqual(before));
});
