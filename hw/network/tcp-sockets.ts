// Bun.serve tells nothing of its connections: not when one opens or closes, nor how many there are. Linux does.
// Each of the process's own descriptors is asked, since /proc/net/tcp repeats and skips rows while other sockets change.
import { ptr } from "bun:ffi";
import { fstatSync, readdirSync } from "node:fs";
import type { TcpSocket } from "../../src/system/host";
import { libc } from "../libc";

const AF_INET = 2;
const AF_INET6 = 10;
const IPPROTO_TCP = 6;
const TCP_INFO = 11;
const SHUT_RDWR = 2;
/** Byte offsets in `struct sockaddr_in` and `struct sockaddr_in6`. */
const Sockaddr = { family: 0, port: 2, ipv4: 4, ipv6: 8 };
/** The byte offset of `tcpi_last_data_recv` in `struct tcp_info`. */
const LAST_DATA_RECEIVED = 52;

/** Takes what a call gives back. It has room for a `sockaddr_in6`, and for the start of a `tcp_info`. */
const result = Buffer.alloc(64);
const resultLength = new Uint32Array(1);

/** Runs a call that fills `result`. Returns false if the kernel refuses it, as it does for a plain file. */
function fillResult(call: (buffer: ReturnType<typeof ptr>, length: ReturnType<typeof ptr>) => number): boolean {
  resultLength[0] = result.length;
  return call(ptr(result), ptr(resultLength)) === 0;
}

function peerOf(fd: number): { address: string; port: number } | undefined {
  if (!fillResult((buffer, length) => libc().getpeername(fd, buffer, length))) return undefined;
  const family = result.readUInt16LE(Sockaddr.family);
  if (family !== AF_INET && family !== AF_INET6) return undefined;
  const bytes = ptr(result, family === AF_INET ? Sockaddr.ipv4 : Sockaddr.ipv6);
  const text = Buffer.alloc(64);
  const address = String(libc().inet_ntop(family, bytes, ptr(text), text.length));
  return { address, port: result.readUInt16BE(Sockaddr.port) };
}

function tcpSocketAt(fd: number): TcpSocket | undefined {
  const peer = peerOf(fd);
  if (!peer) return undefined;
  if (!fillResult((buffer, length) => libc().getsockname(fd, buffer, length))) return undefined;
  const localPort = result.readUInt16BE(Sockaddr.port);
  if (!fillResult((buffer, length) => libc().getsockopt(fd, IPPROTO_TCP, TCP_INFO, buffer, length))) return undefined;
  return {
    address: peer.address,
    port: peer.port,
    localPort,
    silentMs: result.readUInt32LE(LAST_DATA_RECEIVED),
    id: () => fstatSync(fd).ino,
    // The descriptor stays Bun's, which sees the connection end and closes it.
    shutDown: () => void libc().shutdown(fd, SHUT_RDWR),
  };
}

/** The connected TCP sockets of this process. It takes about 10 µs for each. */
export function tcpSockets(): TcpSocket[] {
  return readdirSync("/proc/self/fd")
    .map((name) => tcpSocketAt(Number(name)))
    .filter((socket) => socket !== undefined);
}
