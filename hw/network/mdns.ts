// Multicast DNS (RFC 6762), with one service for browsers of DNS-SD (RFC 6763).
import type { RemoteInfo } from "node:dgram";
import { networkInterfaces } from "node:os";
import type { Answer, Question } from "dns-packet";
import ipaddr from "ipaddr.js";
import multicastDns from "multicast-dns";
import { systemReason } from "../../src/core/errors";
import type { Log } from "../../src/core/log";
import type { NamedServer } from "../../src/system/host";

const MDNS_PORT = 5353;
const SERVICE = "_https._tcp.local";
const TTL_SECONDS = 120;
/** For a plain resolver, which asks from another port and never hears of a change. */
const PLAIN_TTL_SECONDS = 10;
const CHECK_EVERY_MS = 5000;

/** The records of the gateway at one address. `flush` marks those that no other host has. */
function recordsOf({ name, port }: NamedServer, address: string) {
  const instance = `${name.replace(/\.local$/, "")}.${SERVICE}`;
  return [
    { type: "A", name, data: address, flush: true },
    { type: "PTR", name: SERVICE, data: instance, flush: false },
    { type: "SRV", name: instance, data: { target: name, port }, flush: true },
    { type: "TXT", name: instance, data: ["path=/"], flush: true },
  ] satisfies Answer[];
}

export function answersTo(questions: readonly Question[], server: NamedServer, address: string): Answer[] {
  const isAsked = (name: string, type: string) =>
    questions.some((question) => question.name.toLowerCase() === name && [type, "ANY"].includes(question.type));
  const answers: Answer[] = recordsOf(server, address).filter(({ name, type }) => isAsked(name, type));
  // Saying that there is no IPv6 address saves the client a wait of seconds.
  const { name } = server;
  if (isAsked(name, "AAAA"))
    answers.push({ type: "NSEC", name, data: { nextDomain: name, rrtypes: ["A"] }, flush: true });
  return answers;
}

/** Answers on the interface that has `cidr`, with that address, and only to hosts in its subnet. Returns how to stop. */
function respondAt(cidr: string, server: NamedServer, log: Log): () => void {
  const subnet = ipaddr.IPv4.parseCIDR(cidr);
  const address = subnet[0].toString();
  const responder = multicastDns({ interface: address, bind: "0.0.0.0" });
  // An interface may go at any time, and then its responder is stopped.
  const ignoreFailure = () => {};
  const multicast = (answers: Answer[]) =>
    responder.respond({ answers: answers.map((answer) => ({ ...answer, ttl: TTL_SECONDS })) }, ignoreFailure);
  responder.on("error", (error) => log.warn(`${server.name} cannot be answered at ${address}: ${systemReason(error)}`));
  responder.on("ready", () => multicast(recordsOf(server, address)));
  responder.on("query", ({ id, questions = [] }, peer: RemoteInfo) => {
    const answers = ipaddr.IPv4.parse(peer.address).match(subnet) ? answersTo(questions, server, address) : [];
    if (answers.length === 0) return;
    if (peer.port === MDNS_PORT) return multicast(answers);
    const plain = answers.map((answer) => ({ ...answer, ttl: PLAIN_TTL_SECONDS, flush: false }));
    responder.respond({ id, questions, answers: plain } as multicastDns.ResponseOutgoingPacket, peer, ignoreFailure);
  });
  return () => responder.destroy();
}

/** The addresses, with their prefix lengths, at which the server can be reached from other machines. */
function cidrsOf({ host }: NamedServer): string[] {
  const entries = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  const isServed = (address: string) => [address, "0.0.0.0", "::"].includes(host);
  const served = entries.filter(({ family, internal, address }) => family === "IPv4" && !internal && isServed(address));
  return served.map(({ cidr }) => cidr).filter((cidr) => cidr !== null);
}

/** Answers for the server's name at each address that the machine has or gets, until the result is disposed of. */
export function answerForName(server: NamedServer, log: Log): Disposable {
  const stopByCidr = new Map<string, () => void>();
  const keepOnly = (cidrs: readonly string[]) => {
    for (const [cidr, stop] of stopByCidr) {
      if (cidrs.includes(cidr)) continue;
      stop();
      stopByCidr.delete(cidr);
    }
    for (const cidr of cidrs) stopByCidr.getOrInsertComputed(cidr, () => respondAt(cidr, server, log));
  };
  keepOnly(cidrsOf(server));
  const timer = setInterval(() => keepOnly(cidrsOf(server)), CHECK_EVERY_MS);
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      keepOnly([]);
    },
  };
}
