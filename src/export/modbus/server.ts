import { once } from "node:events";
import { BlockList, createServer, isIP, type Socket } from "node:net";
import { CappedSockets } from "../../core/capped-sockets";
import { G13Error, requireValid, systemReason } from "../../core/errors";
import { EXCEPTION_BIT, Exception, FunctionCode, MAX_READ_WORDS } from "../../protocol/modbus/frame";
import { BLOCK_STEP, BLOCK_WORDS, numberAt, STATUS_WORDS } from "./register-map";

const READ_INPUT = 4;
const GatewayException = { noSuchUnit: 0x0a, noAnswer: 0x0b };
const HEADER_BYTES = 7;
const MAX_PDU_LENGTH = 253;
const CAPS = { total: 64, perNetwork: 32 };
const IDLE_MS = 10 * 60_000;

/** The registers of the meter with this number, if it is served. */
export type Blocks = (number: number) => Buffer | undefined;

export function allowList(entries: readonly string[]): BlockList {
  const list = new BlockList();
  for (const entry of entries) {
    const [, address = "", bits] = /^([^/]*)(?:\/(\d+))?$/.exec(entry) ?? [];
    const most = isIP(address) === 4 ? 32 : 128;
    requireValid(
      isIP(address) && Number(bits ?? most) <= most,
      `allow has "${entry}", which is no address or subnet such as 192.168.1.0/24`,
    );
    list.addSubnet(address, Number(bits ?? most), most === 32 ? "ipv4" : "ipv6");
  }
  return list;
}

/** A meter with no values gives an exception, so that a controller cannot take anything for a reading. */
function answer(unit: number, pdu: Buffer, blocks: Blocks): Buffer {
  const code = pdu.readUInt8(0);
  const refuse = (exception: number) => Buffer.of(code | EXCEPTION_BIT, exception);
  if (code !== FunctionCode.read && code !== READ_INPUT) return refuse(Exception.function);
  const [register, count] = pdu.length === 5 ? [pdu.readUInt16BE(1), pdu.readUInt16BE(3)] : [0, 0];
  if (count < 1 || count > MAX_READ_WORDS) return refuse(Exception.value);
  const [block, offset] = [blocks(numberAt(unit, register) ?? -1), register % BLOCK_STEP];
  if (!block) return refuse(GatewayException.noSuchUnit);
  if (offset + count > BLOCK_WORDS) return refuse(Exception.address);
  if (block.readUInt16BE(0) === 0 && offset + count > STATUS_WORDS) return refuse(GatewayException.noAnswer);
  return Buffer.concat([Buffer.of(code, 2 * count), block.subarray(2 * offset, 2 * (offset + count))]);
}

function serve(socket: Socket, blocks: Blocks, onRequest: () => void): void {
  let held = Buffer.alloc(0);
  socket.setTimeout(IDLE_MS, () => socket.destroy());
  socket.on("drain", () => socket.resume());
  socket.on("data", (bytes: Buffer) => {
    for (held = Buffer.concat([held, bytes]); held.length >= HEADER_BYTES; ) {
      const length = held.readUInt16BE(4) - 1;
      if (held.readUInt16BE(2) !== 0 || length < 1 || length > MAX_PDU_LENGTH) return void socket.destroy();
      if (held.length < HEADER_BYTES + length) return;
      onRequest();
      const reply = answer(held.readUInt8(6), held.subarray(HEADER_BYTES, HEADER_BYTES + length), blocks);
      const frame = Buffer.concat([held.subarray(0, HEADER_BYTES), reply]);
      frame.writeUInt16BE(reply.length + 1, 4);
      if (!socket.write(frame)) socket.pause();
      held = held.subarray(HEADER_BYTES + length);
    }
  });
}

/** Starts the read-only Modbus TCP server. Returns a function that stops it. */
export async function serveModbus(
  host: string,
  port: number,
  allowed: BlockList,
  blocks: Blocks,
): Promise<() => Promise<void>> {
  const sockets = new CappedSockets(CAPS);
  const server = createServer({ noDelay: true }, (socket) => {
    const address = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, "") ?? "";
    socket.on("error", () => socket.destroy());
    if (!allowed.check(address, isIP(address) === 4 ? "ipv4" : "ipv6")) return void socket.destroy();
    // A controller that loses power leaves its connection open, and must get in again when it is back.
    sockets.add(socket);
    serve(socket, blocks, () => sockets.noteHeard(socket));
  });
  await once(server.listen(port, host), "listening").catch((error) => {
    throw new G13Error("conflict", `port ${port} cannot be used: ${systemReason(error)}`);
  });
  return () =>
    new Promise((resolve) => {
      sockets.closeAll();
      server.close(() => resolve());
    });
}
