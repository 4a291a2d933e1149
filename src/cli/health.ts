import { request } from "node:https";
import { G13Error, systemReason } from "../core/errors";
import { validate } from "../core/schema";
import { parseArguments } from "./arguments";
import { ListenPort } from "./config";
import { INSTALLED } from "./installed";
import { print } from "./output";
import type { Command } from "./platform";
import { chosenGateway } from "./which-gateway";

const help = `Usage: g13 health [options]

Asks the gateway on this machine whether it is well, as a container's health check.
The exit status is 1 if it has a problem or does not answer.

Options:
  --config FILE  The gateway's profile (default ${INSTALLED.profile}, if it exists)
  --port NUMBER  Its HTTPS port (default: the profile's, or else 8443)`;

const TIMEOUT_MS = 10_000;

function statusOf(url: string): Promise<number | undefined> {
  // The answer is no secret, and an admin's own certificate would not name this address.
  const options = { rejectUnauthorized: false, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) };
  return new Promise((resolve, reject) => {
    request(url, options, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end();
  });
}

export const health: Command = {
  summary: "Ask the running gateway whether it is well",
  help,
  async run(args) {
    const { values } = parseArguments(args, { config: { type: "string" }, port: { type: "string" } });
    const config = await chosenGateway(values);
    const port = values.port === undefined ? config.port : validate(ListenPort, values.port, "--port");
    const host = ["0.0.0.0", "::"].includes(config.host) ? "127.0.0.1" : config.host;
    const url = `https://${host.includes(":") ? `[${host}]` : host}:${port}/healthz`;
    const status = await statusOf(url).catch((error) => {
      throw new G13Error("port", `${url} does not answer: ${systemReason(error)}`);
    });
    const isWell = status === 200;
    print(isWell ? "The gateway is well." : "The gateway has a problem, which its pages and GET /ext/about name.");
    return isWell ? 0 : 1;
  },
};
