import type { FrameDescriber } from "../../bus/trace";
import { EXCEPTION_BIT, FunctionCode, ModbusDeframer } from "../../protocol/modbus/frame";

export const MODBUS_DESCRIBER: FrameDescriber<ModbusDeframer> = {
  deframer: (direction) => new ModbusDeframer(direction === "sent" ? "requests" : "answers"),
  describe(frame, direction) {
    const { address, code } = frame;
    const registers = `${frame.word(4)} registers at ${frame.word(2).toString(16).toUpperCase()}`;
    const isRead = code === FunctionCode.read;
    if (direction === "sent") return { text: `${isRead ? "Read" : "Write"} ${registers} of ${address}` };
    // The third byte of an answer is an exception's code, or a read's number of bytes.
    const thirdByte = frame.word(2) >> 8;
    if (code & EXCEPTION_BIT) return { text: `Exception ${thirdByte} from ${address}` };
    return { text: isRead ? `${thirdByte >> 1} registers from ${address}` : `Wrote ${registers}` };
  },
};
