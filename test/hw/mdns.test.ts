// Only the choice of answers. The responder itself multicasts, and so is tried only on the virtual board.
import { expect, test } from "bun:test";
import { answersTo } from "../../hw/network/mdns";

const SERVER = { name: "g13-12345678.local", host: "0.0.0.0", port: 443 };
const answered = (name, type) => answersTo([{ name, type }], SERVER, "192.0.2.7").map(({ type, data }) => [type, data]);

test.each([
  ["G13-12345678.local", "A", [["A", "192.0.2.7"]]],
  ["g13-12345678.local", "AAAA", [["NSEC", { nextDomain: "g13-12345678.local", rrtypes: ["A"] }]]],
  ["_https._tcp.local", "PTR", [["PTR", "g13-12345678._https._tcp.local"]]],
  ["g13-12345678._https._tcp.local", "SRV", [["SRV", { target: "g13-12345678.local", port: 443 }]]],
  ["g13-87654321.local", "A", []],
])("%s, %s", (name, type, expected) => expect(answered(name, type)).toEqual(expected));
