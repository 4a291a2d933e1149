import { G13Error } from "../core/errors";
import { VERSION } from "../core/version";
import { UsageError } from "./arguments";
import { decode } from "./decode";
import { doctor } from "./doctor";
import { factoryReset } from "./factory-reset";
import { install } from "./install";
import { complain, print, table } from "./output";
import type { Command, Platform } from "./platform";
import { resetPassword } from "./reset-password";
import { serve } from "./serve";

const COMMANDS = new Map<string, () => Command | Promise<Command>>([
  ["serve", () => serve],
  // Loaded on demand, so that a gateway does not carry the simulators.
  ["sim", async () => (await import("./sim")).sim],
  ["decode", () => decode],
  ["install", () => install],
  ["doctor", () => doctor],
  ["factory-reset", () => factoryReset],
  ["reset-password", () => resetPassword],
]);

async function overview(): Promise<string> {
  const rows = await Promise.all([...COMMANDS].map(async ([name, load]) => [name, (await load()).summary]));
  return `Usage: g13 COMMAND [options]

An open energy-meter gateway with the ABB G13's JSON API.

Commands:
${table(rows).join("\n")}

"g13 COMMAND --help" tells more, and "g13 --version" the version.
To look around without any meters: g13 serve --demo-registered`;
}

const asksForHelp = (arg: string) => arg === "--help" || arg === "-h";

/** Returns the exit status: 1 for a failure, 2 for a mistake in the command line. */
export async function runCli([name = "help", ...args]: string[], platform: Platform): Promise<number> {
  const command = await COMMANDS.get(name)?.();
  try {
    if (name === "--version" || name === "-V") print(`g13 ${VERSION}`);
    else if (name === "help" || asksForHelp(name))
      print((await COMMANDS.get(args[0] ?? "")?.())?.help ?? (await overview()));
    else if (!command) throw new UsageError(`unknown command "${name}"`);
    else if (args.some(asksForHelp)) print(command.help);
    else return await command.run(args, platform);
    return 0;
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
    const isUsage = error instanceof UsageError;
    complain(isUsage ? `${error.message} (see "g13 ${command ? `${name} ` : ""}--help")` : error.message);
    return isUsage ? 2 : 1;
  }
}
