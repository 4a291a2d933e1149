import { once } from "node:events";
import { connect } from "node:net";

/** Sends one Modbus TCP request to loopback. The request and the reply are PDUs in hex. */
export async function askModbus(port, unit, requestHex) {
  const pdu = Buffer.from(requestHex, "hex");
  const header = Buffer.of(0x12, 0x34, 0, 0, 0, pdu.length + 1, unit);
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  socket.write(Buffer.concat([header, pdu]));
  let frame = Buffer.alloc(0);
  for await (const bytes of socket) {
    frame = Buffer.concat([frame, bytes]);
    const isWhole = frame.length >= header.length && frame.length >= 6 + frame.readUInt16BE(4);
    if (!isWhole) continue;
    const echoesHeader = frame.readUInt32BE(0) === header.readUInt32BE(0) && frame[6] === unit;
    if (!echoesHeader) throw new Error(`the reply ${frame.toHex()} is to another request`);
    return frame.subarray(header.length).toHex();
  }
  throw new Error("the Modbus TCP server closed the connection");
}
