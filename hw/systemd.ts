// systemd's notification socket, as sd_notify(3) describes it. Bun has no datagrams on Unix sockets.
import { ptr } from "bun:ffi";
import { closeSync } from "node:fs";
import { libc } from "./libc";

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const MSG_DONTWAIT = 0x40;

/** A `struct sockaddr_un`. A leading @ stands for the zero byte of an abstract name. */
function addressOf(socketName: string): Buffer {
  return Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(socketName.replace(/^@/, "\0"))]);
}

/** Sends one message, such as `READY=1`. One that is lost is made up for by the next. */
export function notifySystemd(socketName: string, message: string): void {
  const { socket, sendto } = libc();
  const fd = socket(AF_UNIX, SOCK_DGRAM, 0);
  if (fd < 0) return;
  const bytes = Buffer.from(message);
  const address = addressOf(socketName);
  sendto(fd, ptr(bytes), bytes.length, MSG_DONTWAIT, ptr(address), address.length);
  closeSync(fd);
}
