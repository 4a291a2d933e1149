import { resolve } from "node:path";
import { G13Error } from "../core/errors";
import { eraseDataFolder, isInUse, requireUsedFolder } from "../system/recovery";
import { parseArguments, UsageError } from "./arguments";
import { chosenGateway, WHICH_GATEWAY_HELP, WHICH_GATEWAY_OPTIONS } from "./installed";
import { print } from "./output";
import type { Command } from "./platform";

const help = `Usage: g13 factory-reset [options]

Erases the gateway's users, meters, settings, events, images and keys, as holding
the reset button does. The program and its profile stay. Stop the gateway first.

Options:
${WHICH_GATEWAY_HELP}
  --yes          Do not ask`;

export const factoryReset: Command = {
  summary: "Erase all data, and return to admin/admin",
  help,
  async run(args) {
    const { values } = parseArguments(args, { ...WHICH_GATEWAY_OPTIONS, yes: { type: "boolean" } });
    const config = await chosenGateway(values);
    const folder = resolve(config.data);
    requireUsedFolder(folder);
    if (isInUse(folder))
      throw new G13Error("conflict", `a gateway is running on ${folder}; stop it first (systemctl stop g13)`);
    if (!values.yes) {
      if (!process.stdin.isTTY) throw new UsageError(`this erases the gateway's data in ${folder}; confirm with --yes`);
      const answer = prompt(`This erases all users, meters, events and keys in ${folder}. Type "erase" to go on:`);
      if (answer?.trim().toLowerCase() !== "erase") throw new G13Error("cancelled", "nothing was erased");
    }
    eraseDataFolder(folder);
    const where = config.board.network?.interface ? " at 192.168.1.12" : "";
    print(`Erased. At its next start the gateway has admin/admin${where}.`);
    return 0;
  },
};
