import type { FrameDescriber } from "../../bus/trace";
import { EXCEPTION_BIT, FunctionCode, ModbusDeframer } from "../../protocol/modbus/frame";

export const MODBUS_DESCRIBER: FrameDescriber<ModbusDeframer> = {
  deframer: (direction) => new ModbusDeframer(direction === "sent" ? "requests" : "answers"),
  describe(frame, direction) {
    const { address, code } = frame;
    const registers = `${frame.word(4)} registers at ${frame.word(2).toString(16).toUpperCase()}`;
    if (direction === "sent")
      return { text: `${code === FunctionCode.read ? "Read" : "Write"} ${registers} of ${address}` };
    if (code & EXCEPTION_BIT) return { text: `Exception ${frame.word(2) >> 8} from ${address}` };
    return {
      text: code === FunctionCode.read ? `${frame.word(2) >> 9} registers from ${address}` : `Wrote ${registers}`,
    };
  },
};
