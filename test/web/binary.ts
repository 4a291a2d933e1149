// The compiled gateway, for the browser tests.
import { copyFileSync, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compile, ROOT } from "../../build/compile";
import { serveOnTcp } from "../../src/sim/serve";
import { start } from "../support/cli";
import { apiClient, firstLogin, freePort, PASSWORD, scan, scratchFolder } from "../support/gateway";
import { launch, visitor } from "./browser";

const SHARED_BINARY = join(ROOT, "node_modules/.cache/g13/browser-tests");

/** Puts the binary into `folder`. It takes seconds to compile, so the files of one test run share it. */
export async function binaryIn(folder) {
  const runBeganMs = Date.now() - 1000 * process.uptime();
  const compiledMs = statSync(SHARED_BINARY, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (compiledMs < runBeganMs) {
    const unfinished = `${SHARED_BINARY}-${process.pid}`;
    mkdirSync(dirname(SHARED_BINARY), { recursive: true });
    await compile(unfinished);
    renameSync(unfinished, SHARED_BINARY);
  }
  const binary = join(folder, "g13");
  copyFileSync(SHARED_BINARY, binary);
  return binary;
}

/** Starts the binary on simulated buses, and a browser. `parts` ends them. `config` is the top of the config file. */
export async function servedSite(parts, buses, { config = "", env = {} } = {}) {
  const folder = parts.use(scratchFolder()).path;
  const configPath = join(folder, "g13.toml");
  let text = `data = "data"\n${config}\n`;
  for (const [name, bus] of Object.entries(buses)) {
    const port = parts.adopt(await serveOnTcp(bus, 0), ({ close }) => close());
    text += `[${name}]\nport = "${port.name}"\n`;
  }
  writeFileSync(configPath, text);
  const command = [await binaryIn(folder), "serve", "--config", configPath, "--port", String(freePort())];
  const [, url] = parts.use(await start(command, /on (https:\S+)/, { env: { ...process.env, ...env } })).match;
  const browser = parts.adopt(await launch(), (running) => running.close());
  const api = apiClient(url);
  const succeed = async (line, body?, options?) => {
    const { status, text, json } = await api(line, body, options);
    if (status !== 200) throw new Error(`${line}: ${status} ${text}`);
    return json;
  };
  return {
    folder,
    url,
    browser,
    succeed,
    /** Does the first login, scans, and registers each meter of `names`, which are by serial. */
    async commission(scanRequest, names) {
      await firstLogin(api);
      await scan(api, scanRequest);
      for (const [serial, named] of Object.entries(names)) await succeed("PUT /meters", { serial, ...named });
    },
    async loggedIn(name = "admin", options = {}) {
      const person = await visitor(browser, url, options);
      await person.open("");
      await person.logIn(name, PASSWORD);
      await person.link("Reports").waitFor();
      return person;
    },
  };
}
