import type { Button } from "../src/system/host";
import { EDGE_EVENT_BYTES, GpioLine } from "./gpio";
import { libc } from "./libc";
import type { ButtonWiring } from "./profile";
import { readContinuously } from "./uart/descriptor";

const F_SETFL = 4;
const O_NONBLOCK = 0o4000;

export function openButton(chip: string, wiring: ButtonWiring, parts: AsyncDisposableStack): Button {
  const line = parts.adopt(new GpioLine(chip, wiring, "input"), (opened) => opened.close());
  libc().fcntl(line.fd, F_SETFL, O_NONBLOCK);
  return {
    isPressed: () => line.get(),
    watch(edge) {
      // The kernel hands over whole events, and each begins with its time in nanoseconds.
      const received = (bytes: Uint8Array) => {
        const events = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
        for (let at = 0; at + EDGE_EVENT_BYTES <= bytes.length; at += EDGE_EVENT_BYTES)
          edge(Number(events.getBigUint64(at, true)) / 1e6);
      };
      parts.defer(readContinuously(line.fd, received, () => {}));
    },
  };
}
