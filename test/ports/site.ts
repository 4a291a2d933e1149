import { converter } from "../support/converter";
import { scan, testGateway } from "../support/gateway";
import { scriptedSlave } from "../support/rigs";

/** A water meter that shows this many litres (DIF 04, VIF 13), which is the test's to change. */
export function waterMeter(address, id, litres, identity = {}) {
  const record = () => `04 13 ${Buffer.from(Uint32Array.of(slave.litres).buffer).toString("hex")}`;
  const slave = Object.assign(scriptedSlave(address, record, { id, medium: 7, ...identity }), { litres });
  return slave;
}

/** An empty gateway, with short ways to do what an electrician does. */
export async function emptySite(options) {
  const site = await testGateway({}, options);
  const converters = new AsyncDisposableStack();
  const disposeOfGateway = site[Symbol.asyncDispose];
  const succeed = async (line, body?) => {
    const response = await site.api(line, body);
    if (response.status !== 200) throw new Error(`${line}: ${response.status} ${response.text}`);
    return response;
  };
  return Object.assign(site, {
    succeed,
    converter: async (bus, meters) => converters.use(await converter(bus, meters)),
    async addMbus(id, meters) {
      const bus = await site.converter("mbus-wired", meters);
      await succeed("PUT /ext/ports", { id, driver: "mbus", address: bus.address });
      return bus;
    },
    /** Scans, registers all that is new, and returns what was found as "serial port address". */
    async commission(request) {
      await scan(site.api, request);
      const { meters } = (await succeed("GET /ext/scanned")).json;
      for (const { serial } of meters.filter(({ registered }) => !registered)) await succeed("PUT /meters", { serial });
      await succeed("DELETE /meters/scanned");
      return meters.map(({ serial, port, address }) => `${serial} ${port} ${address}`).sort();
    },
    ports: async () => (await succeed("GET /ext/ports")).json.ports,
    async volume(serial) {
      const { json } = await site.api(`GET /ext/meters/${serial}/values`, undefined, {
        headers: { "Cache-Control": "no-cache" },
      });
      return json.values?.volume.value ?? json.des;
    },
    note: async ({ headers }) => (await succeed(`GET ${headers.link}`)).json.des,
    async [Symbol.asyncDispose]() {
      await disposeOfGateway();
      await converters.disposeAsync();
    },
  });
}
