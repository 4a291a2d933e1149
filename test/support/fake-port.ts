import { toHex } from "../../src/core/bytes";
import { G13Error } from "../../src/core/errors";

/** A port in memory. It notes each request, and can be unplugged. */
export class FakePort {
  name = "fake";
  latencyMs = 10;
  /** Undefined in a long run. */
  requests = [];
  opens = 0;
  isPluggedIn = true;
  /** Gets each request. */
  farEnd = (_bytes) => {};
  settings;
  listener;

  async open(settings, listener) {
    this.opens++;
    if (!this.isPluggedIn) throw new G13Error("port", "cannot open fake: it does not exist");
    this.settings = settings;
    this.listener = listener;
    return {
      configure: async (changed) => {
        this.settings = changed;
      },
      write: async (bytes) => {
        this.requests?.push(toHex(bytes));
        this.farEnd(Uint8Array.from(bytes));
      },
      close: async () => {
        if (this.listener === listener) this.listener = undefined;
      },
    };
  }

  deliver(bytes) {
    this.listener?.received(bytes);
  }

  unplug() {
    this.isPluggedIn = false;
    this.listener?.lost("the device was unplugged");
  }

  connect(segment) {
    this.farEnd = (bytes) => segment.receive(bytes);
    segment.wire = { write: (bytes) => this.deliver(bytes), baudRate: () => this.settings.baudRate };
    return this;
  }
}
