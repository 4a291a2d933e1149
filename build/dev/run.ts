// `bun run dev`: the demo behind a server that rebuilds the pages, restarts the gateway and reloads open pages as the
// source changes. The gateway knows nothing of it, so none of it is in the binary.
import { watch } from "node:fs";
import { join } from "node:path";
import { type WebFiles, webResponse } from "../../src/api/web-files";
import { Mutex } from "../../src/core/mutex";
import { ROOT } from "../compile";
import { bundleWeb } from "../web";
import { GatewayProcess } from "./gateway-process";
import { GatewayProxy } from "./proxy";

/** An editor's save is several events, and a checkout is many. */
const DEBOUNCE_MS = 150;
const SOURCE_FILE = /\.(tsx?|css|html|svg|json|toml)$/;
const RELOAD_PATH = "/ext/dev/reload";
/** The pages' CSP allows this socket as it stands, since it has their own origin. */
const RELOAD_SCRIPT = `new WebSocket("${RELOAD_PATH}").onmessage = () => location.reload();`;

const serveArguments = ["serve", "--demo-registered", "--data", join(ROOT, "g13-dev-data"), ...process.argv.slice(2)];
const gateway = new GatewayProcess([process.execPath, join(ROOT, "src/main.ts"), ...serveArguments]);
const proxy = new GatewayProxy();
/** Runs one update at a time. Requests wait for it too, so that none meets a gateway that is restarting. */
const updates = new Mutex();
let gatewayUrl: string | undefined;
let pages: WebFiles = {};

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: process.env.G13_DEV_PORT ?? 3000,
  // Event streams may be silent for long, and the gateway has its own limit for bodies.
  idleTimeout: 0,
  maxRequestBodySize: Number.MAX_SAFE_INTEGER,
  websocket: { open: (socket) => void socket.subscribe("reload"), message() {} },
  async fetch(request, self) {
    const { pathname } = new URL(request.url);
    if (pathname === RELOAD_PATH && self.upgrade(request)) return undefined;
    await updates.run(async () => {});
    if (pathname in pages) return webResponse(pages, request);
    const isDown = () =>
      Response.json({ status: "error", des: "The gateway is down; see the terminal." }, { status: 502 });
    return gatewayUrl ? proxy.forward(request, gatewayUrl).catch(isDown) : isDown();
  },
});

async function update(restartsGateway: boolean): Promise<void> {
  if (restartsGateway) {
    gatewayUrl = await gateway.restart();
    if (gatewayUrl) await proxy.logInAgain(gatewayUrl).catch(console.error);
  }
  try {
    pages = await bundleWeb(RELOAD_SCRIPT);
  } catch (error) {
    console.error(error);
    console.log("dev: the pages do not build; waiting for the next change");
    return;
  }
  if (!gatewayUrl) return console.log("dev: the gateway did not start; waiting for the next change");
  server.publish("reload", "reload");
  console.log(`dev: the pages that reload are at ${server.url}`);
}

let debounce: Timer | undefined;
let hasGatewayChanged = false;

function noteChange(path: string): void {
  if (!SOURCE_FILE.test(path)) return;
  if (!path.startsWith("src/web/")) hasGatewayChanged = true;
  clearTimeout(debounce);
  debounce = setTimeout(() => {
    const restartsGateway = hasGatewayChanged;
    hasGatewayChanged = false;
    void updates.run(() => update(restartsGateway || !gatewayUrl));
  }, DEBOUNCE_MS);
}

for (const folder of ["src", "hw"])
  watch(join(ROOT, folder), { recursive: true }, (_, name) => noteChange(`${folder}/${name}`));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
  process.on(signal, () => gateway.stop().then(() => process.exit(0)));
await updates.run(() => update(true));
