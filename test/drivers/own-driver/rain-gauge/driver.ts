// A whole driver, written as if this folder were src/drivers/rain-gauge. The gauge sends lines such as "G42 12.5".
import { Connection } from "../../bus/connection";
import { parseDecimal } from "../../core/decimal";
import { sleep } from "../../core/timers";
import type { Channel } from "../../model/channels";
import type { Driver } from "../../model/driver";
import type { Readout } from "../../model/sample";
import { settingsSchema } from "../../model/setting-schemas";

const RAINFALL: Channel = { key: "rainfall", label: "Rainfall", unit: "mm", kind: "counter" };
const LISTEN_MS = 500;

export const rainGauge: Driver = {
  id: "rain-gauge",
  label: "Rain gauge",
  hardware: "A gauge that sends its total as text",
  protocolNumber: 99,
  link: "wired",
  portSchema: settingsSchema({}),
  portDefaults: {},
  meterSchema: settingsSchema({}),
  scan: { modes: ["primary"], limits: { min: 1, max: 1 }, usual: { start: 1, end: 1 }, settings: [] },
  identify: ({ address }) => ({ key: `rain ${address}`, name: `RAIN_${address}`, medium: "rain" }),

  createBus(_port, { transport, timers, log }) {
    const listeners = new Map<string, (readout: Readout) => void>();
    const heard = new Set<string>();
    let pending = "";
    const received = (bytes: Uint8Array) => {
      const lines = (pending + Buffer.from(bytes)).split("\n");
      pending = lines.pop() ?? "";
      for (const line of lines) {
        const [name = "", total = ""] = line.split(" ");
        const value = parseDecimal(total);
        if (!value) continue;
        heard.add(name);
        listeners.get(name)?.({ takenAt: timers.now(), measurements: [{ channel: RAINFALL, value }] });
      }
    };
    return {
      connection: new Connection(transport, { baudRate: 9600, parity: "none" }, { received, lost() {} }, timers, log),
      async scan(_plan, observer) {
        await sleep(timers, LISTEN_MS);
        for (const address of heard) await observer.found({ address });
      },
      attach: ({ address }) => ({
        maxSilenceMs: 2000,
        listen(emit) {
          listeners.set(String(address), emit);
          return { [Symbol.dispose]: () => listeners.delete(String(address)) };
        },
      }),
    };
  },
};
