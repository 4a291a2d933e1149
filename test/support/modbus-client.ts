import { once } from "node:events";
import { connect } from "node:net";

/** Reads holding registers over Modbus TCP. Gives their bytes, or the exception's code as a number. */
export async function readRegisters(port, unit, register, count) {
  const socket = connect(port, "127.0.0.1");
  try {
    socket.write(Uint8Array.of(0, 1, 0, 0, 0, 6, unit, 3, register >> 8, register & 0xff, 0, count));
    const [reply] = await once(socket, "data");
    return reply[7] & 0x80 ? reply[8] : reply.subarray(9);
  } finally {
    socket.destroy();
  }
}
