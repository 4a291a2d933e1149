// Debian's aiosmtpd, on loopback, with a certificate of its own. Python's email package reads what arrives.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "../support/cli";
import { freePort, scratchFolder } from "../support/gateway";

/** Debian's packages are seen only by Debian's Python. */
const SERVER = ["/usr/bin/python3", "-W", "ignore", join(import.meta.dir, "mail-server.py")];
export const MAIL_PASSWORD = "pass wörd";

/** `name` is whom the certificate is for. */
export async function mailServer(name = "IP:127.0.0.1") {
  const folder = scratchFolder();
  const [key, certificate] = ["key", "certificate"].map((file) => join(folder.path, file));
  await Bun.$`openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout ${key} -out ${certificate} -subj /CN=mail -addext subjectAltName=${name}`.quiet();
  const ports = { tls: freePort(), starttls: freePort(), none: freePort() };
  const run = () =>
    start([...SERVER, certificate, key, MAIL_PASSWORD, ...Object.values(ports).map(String)], /listening/);
  let running = await run();
  // The last line may be unfinished.
  const lines = () => running.output.split("\n").slice(0, -1);
  const reported = (kind) => lines().flatMap((line) => (line.startsWith(`{"${kind}"`) ? JSON.parse(line)[kind] : []));
  return {
    ports,
    /** The gateway's settings for it. */
    settings: (security) => ({
      ...{ enabled: true, host: "127.0.0.1", port: ports[security], security, ca: readFileSync(certificate, "utf8") },
      ...{ username: "gateway", password: MAIL_PASSWORD, from: "gateway@example.com", to: ["office@example.com"] },
    }),
    /** Both lists begin anew at each start. */
    mails: () => reported("mail"),
    logins: () => reported("login"),
    stop: () => running.stop(),
    async start() {
      running = await run();
    },
    async [Symbol.asyncDispose]() {
      await running.stop();
      folder[Symbol.dispose]();
    },
  };
}
