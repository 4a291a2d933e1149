// A stick that holds somebody's network, which the real zigbee-herdsman has formed on it for another gateway.
import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { nib } from "zigbee-herdsman/dist/adapter/z-stack/structs";
import { readHeldNetwork } from "../../../src/drivers/zigbee/stick";
import { converter } from "../../support/converter";
import { eventually, testGateway } from "../../support/gateway";

setDefaultTimeout(90_000);

test("a used stick is left alone until the owner asks, and its network is saved first", async () => {
  await using stick = await converter("zigbee", []);
  const { storage } = stick.segment.slaves.at(-1);
  const port = { id: "radio", driver: "zigbee", address: stick.address };
  const stateOn = async ({ api }) => (await api("GET /ext/ports")).json.ports[0];
  {
    await using other = await testGateway();
    await other.api("PUT /ext/ports", { ...port, channel: 25 });
    await eventually(async () => expect((await stateOn(other)).open).toBe(true));
    expect((await other.api("POST /ext/ports/radio/replace-network")).status).toBe(409);
  }
  const memory = Bun.inspect(storage.items);
  const key = storage.networkKey;

  await using site = await testGateway();
  expect((await site.api("PUT /ext/ports", port)).status).toBe(200);
  const { open, problem, foreign_network } = await stateOn(site);
  expect([open, problem]).toEqual([
    false,
    expect.stringContaining(
      `${foreign_network} on channel 25, and is left alone; use another stick, or have its network replaced under Setup, Ports`,
    ),
  ]);
  expect(site.log).toEqual([expect.stringContaining("the stick holds another Zigbee network")]);
  expect(Bun.inspect(storage.items)).toBe(memory);

  const { saved_in } = (await site.api("POST /ext/ports/radio/replace-network")).json;
  const backup = JSON.parse(readFileSync(join(saved_in, "coordinator-backup.json"), "utf8"));
  expect(backup).toMatchObject({
    metadata: { format: "zigpy/open-coordinator-backup" },
    channel: 25,
    extended_pan_id: foreign_network.toLowerCase(),
    network_key: { key: key.toLowerCase() },
  });
  expect([storage.networkKey === key, storage.radioChannel]).toEqual([false, 15]);
  expect(await stateOn(site)).toMatchObject({ open: true });
  expect(await stateOn(site)).not.toHaveProperty("foreign_network");
});

/** A stick with only a network item, as zigbee-herdsman lays it out. */
function stickWith(fields, alignment) {
  const item = Object.assign(nib(), fields).serialize(alignment);
  const ask = async (command, id) => {
    const value = id?.[0] === 0x21 ? item : [];
    return Uint8Array.from(command === 0x011c ? [0, value.length, ...value] : [value.length, 0]);
  };
  return { ask };
}

test.each(["aligned", "unaligned"])("the network item is read when it is %s", async (alignment) => {
  const fields = { nwkPanId: 0x1a62, nwkLogicalChannel: 11, extendedPANID: Buffer.from("0102030405060708", "hex") };
  expect(await readHeldNetwork(stickWith(fields, alignment))).toEqual({
    panId: 0x1a62,
    radioChannel: 11,
    extendedPanId: [1, 2, 3, 4, 5, 6, 7, 8],
    isResumable: false,
  });
  expect(await readHeldNetwork(stickWith({ ...fields, nwkPanId: 0xffff }, alignment))).toBeUndefined();
});
