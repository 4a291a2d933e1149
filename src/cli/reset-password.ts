import { FACTORY_LOGIN } from "../access/users";
import { assignRandomPassword } from "../system/recovery";
import { parseArguments, UsageError } from "./arguments";
import { print } from "./output";
import type { Command } from "./platform";
import { chosenGateway, WHICH_GATEWAY_HELP, WHICH_GATEWAY_OPTIONS } from "./which-gateway";

const help = `Usage: g13 reset-password [options] [USER]

Gives USER (default ${FACTORY_LOGIN.name}) a random password, to be changed at the next login,
and ends that user's sessions. Nothing else changes, and the gateway may be running.

Options:
${WHICH_GATEWAY_HELP}`;

export const resetPassword: Command = {
  summary: "Give a user a new password",
  help,
  async run(args) {
    const { values, positionals } = parseArguments(args, WHICH_GATEWAY_OPTIONS, { allowPositionals: true });
    const [name = FACTORY_LOGIN.name, extra] = positionals;
    if (extra !== undefined) throw new UsageError(`unexpected argument "${extra}"`);
    const config = await chosenGateway(values);
    const password = await assignRandomPassword(config.data, name);
    print(`The password of ${name} is now ${password}`, "It must be changed at the next login.");
    return 0;
  },
};
