// Debian's Mosquitto, on loopback.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { start } from "./cli";
import { freePort, scratchFolder } from "./gateway";

const MOSQUITTO = Bun.which("mosquitto") ?? "/usr/sbin/mosquitto";

/** `listener` is the config of a second one, on `securePort`. Its watcher's session outlasts a restart. */
export async function mosquitto(listener = "") {
  const folder = scratchFolder();
  const [config, port, securePort] = [join(folder.path, "conf"), freePort(), freePort()];
  const lines = [
    "per_listener_settings true",
    "user root",
    "persistence true",
    `persistence_location ${folder.path}/`,
    "max_queued_messages 0",
  ];
  lines.push(
    `listener ${port} 127.0.0.1`,
    "allow_anonymous true",
    ...(listener ? [`listener ${securePort} 127.0.0.1`, listener] : []),
  );
  writeFileSync(config, `${lines.join("\n")}\n`);
  const url = `mqtt://127.0.0.1:${port}`;
  const run = () => start([MOSQUITTO, "-c", config], /running/);
  let running = await run();
  const messages = [];
  const watcher = await connectAsync(url, { clientId: "watcher", clean: false, reconnectPeriod: 100 });
  watcher.on("error", () => {}).on("message", (topic, payload) => messages.push({ topic, text: String(payload) }));
  await watcher.subscribeAsync("#", { qos: 1 });
  return {
    ...{ url, securePort, messages, watcher },
    on: (suffix) => messages.filter(({ topic }) => topic.endsWith(suffix)).map(({ text }) => text),
    stop: () => running.stop(),
    async start() {
      running = await run();
    },
    /** What a newcomer is given. */
    async retained() {
      const [client, found] = [await connectAsync(url), {}];
      client.on(
        "message",
        (topic, payload, { retain }) => retain && Object.assign(found, { [topic]: String(payload) }),
      );
      await client.subscribeAsync("#");
      await client.publishAsync("end", "", { qos: 1 });
      await client.endAsync();
      return found;
    },
    async [Symbol.asyncDispose]() {
      watcher.end(true);
      await running.stop();
      folder[Symbol.dispose]();
    },
  };
}
