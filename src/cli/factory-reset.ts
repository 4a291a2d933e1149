import { resolve } from "node:path";
import { G13Error } from "../core/errors";
import { eraseDataFolder, isInUse, requireUsedFolder } from "../system/recovery";
import { parseArguments, UsageError } from "./arguments";
import { print } from "./output";
import type { Command } from "./platform";
import { chosenGateway, WHICH_GATEWAY_HELP, WHICH_GATEWAY_OPTIONS } from "./which-gateway";

const help = `Usage: g13 factory-reset [options]

Erases the gateway's users, meters, settings, events, images, keys and its history
of readings, as holding the reset button does. The program and its profile stay.
Stop the gateway first.

Options:
${WHICH_GATEWAY_HELP}
  --keep-history Leave the history of readings, as after damage to the settings
  --yes          Do not ask`;

export const factoryReset: Command = {
  summary: "Erase all data, and return to admin/admin",
  help,
  async run(args) {
    const { values } = parseArguments(args, {
      ...WHICH_GATEWAY_OPTIONS,
      "keep-history": { type: "boolean" },
      yes: { type: "boolean" },
    });
    const keepsHistory = values["keep-history"] ?? false;
    const config = await chosenGateway(values);
    const folder = resolve(config.data);
    requireUsedFolder(folder);
    if (isInUse(folder))
      throw new G13Error("conflict", `a gateway is running on ${folder}; stop it first (systemctl stop g13)`);
    if (!values.yes) {
      const aboutHistory = keepsHistory ? "but not the history of readings" : "and the whole history of readings";
      const erased = `all users, meters, events and keys in ${folder}, ${aboutHistory}`;
      if (!process.stdin.isTTY) throw new UsageError(`this erases ${erased}; confirm with --yes`);
      const answer = prompt(`This erases ${erased}. Type "erase" to go on:`);
      if (answer?.trim().toLowerCase() !== "erase") throw new G13Error("cancelled", "nothing was erased");
    }
    eraseDataFolder(folder, { keepsHistory });
    const where = config.board.network?.interface ? " at 192.168.1.12" : "";
    print(
      `${keepsHistory ? "Erased all but the history" : "Erased"}. At its next start the gateway has admin/admin${where}.`,
    );
    return 0;
  },
};
