import type { FrameDescriber } from "../../bus/trace";
import { EXCEPTION_BIT, FunctionCode, isRead, type MessageDeframer, ModbusDeframer } from "../../protocol/modbus/frame";
import { ModbusTcpDeframer } from "../../protocol/modbus/tcp";

export const MODBUS_DESCRIBER: FrameDescriber<MessageDeframer> = {
  deframer: (direction) => new ModbusDeframer(direction === "sent" ? "requests" : "answers"),
  describe(frame, direction) {
    const { address, code } = frame;
    const kind = code === FunctionCode.readInput ? "input registers" : "registers";
    const registers = `${frame.word(4)} ${kind} at ${frame.word(2).toString(16).toUpperCase()}`;
    if (direction === "sent") return { text: `${isRead(code) ? "Read" : "Write"} ${registers} of ${address}` };
    // The third byte of an answer is an exception's code, or a read's number of bytes.
    const thirdByte = frame.word(2) >> 8;
    if (code & EXCEPTION_BIT) return { text: `Exception ${thirdByte} from ${address}` };
    return { text: isRead(code) ? `${thirdByte >> 1} ${kind} from ${address}` : `Wrote ${registers}` };
  },
};

export const MODBUS_TCP_DESCRIBER: FrameDescriber<MessageDeframer> = {
  ...MODBUS_DESCRIBER,
  deframer: () => new ModbusTcpDeframer(),
};
