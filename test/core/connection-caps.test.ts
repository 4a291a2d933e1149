import { expect, test } from "bun:test";
import { surplusConnections } from "../../src/core/connection-caps";

const CAPS = { total: 5, perNetwork: 3 };
const from = (address, ...silences) => silences.map((silentMs) => ({ address, silentMs }));
const closed = (connections, isKept?) =>
  surplusConnections(connections.flat(), CAPS, isKept).map(({ address, silentMs }) => `${address} ${silentMs}`);

test("nothing is closed at the caps", () => {
  expect(closed([from("127.0.0.1", 1, 2, 3), from("127.0.0.2", 4, 5)])).toEqual([]);
});

test("an address past its cap loses its longest silent connections", () => {
  expect(closed([from("127.0.0.1", 5, 1, 4, 2, 3), from("127.0.0.2", 900)])).toEqual(["127.0.0.1 5", "127.0.0.1 4"]);
});

test("past the total, the addresses with the most give way, however long another has been silent", () => {
  const connections = [from("127.0.0.1", 1, 2, 3), from("127.0.0.2", 4, 5, 6), from("127.0.0.3", 900)];
  expect(closed(connections)).toEqual(["127.0.0.1 3", "127.0.0.2 6"]);
});

test("an IPv6 /64 has one cap, within which the address with the most gives way", () => {
  const connections = [from("2001:db8::1", 1, 2, 3), from("2001:db8::2", 900), from("2001:db8:0:1::1", 901)];
  expect(closed(connections)).toEqual(["2001:db8::1 3"]);
});

test("IPv4 addresses on an IPv6 socket are not one /64", () => {
  expect(closed([from("::ffff:127.0.0.1", 1, 2, 3), from("::ffff:127.0.0.2", 4, 5)])).toEqual([]);
});

test("a kept connection counts, and outlasts those that were heard later", () => {
  const isKept = ({ silentMs }) => silentMs >= 900;
  expect(closed([from("127.0.0.1", 1, 2, 900, 901)], isKept)).toEqual(["127.0.0.1 2"]);
  const singles = [2, 3, 4].map((host) => from(`127.0.0.${host}`, host));
  expect(closed([from("127.0.0.1", 900, 901, 902), ...singles], isKept)).toEqual(["127.0.0.4 4"]);
});
