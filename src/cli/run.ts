import { G13Error } from "../core/errors";
import { VERSION } from "../core/version";
import { UsageError } from "./arguments";
import { decode } from "./decode";
import { device } from "./device";
import { doctor } from "./doctor";
import { factoryReset } from "./factory-reset";
import { health } from "./health";
import { install } from "./install";
import { print, printError, table } from "./output";
import type { Command, Platform } from "./platform";
import { resetPassword } from "./reset-password";
import { serve } from "./serve";

const COMMANDS = new Map<string, () => Command | Promise<Command>>([
  ["serve", () => serve],
  // Loaded on demand, so that a gateway does not carry the simulators.
  ["sim", async () => (await import("./sim")).sim],
  ["decode", () => decode],
  ["device", () => device],
  ["install", () => install],
  ["doctor", () => doctor],
  ["health", () => health],
  ["factory-reset", () => factoryReset],
  ["reset-password", () => resetPassword],
]);

async function loadCommand(name: string): Promise<Command | undefined> {
  const load = COMMANDS.get(name);
  return load?.();
}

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

/** The help of the command called `name`, or the overview if there is no such command. */
async function helpFor(name = ""): Promise<string> {
  const command = await loadCommand(name);
  return command ? command.help : overview();
}

/** Runs a command line, and returns the exit status: 1 for a failure, 2 for a mistake in the command line. */
export async function runCli([name = "help", ...args]: string[], platform: Platform): Promise<number> {
  const command = await loadCommand(name);
  try {
    if (name === "--version" || name === "-V") print(`g13 ${VERSION}`);
    else if (name === "help" || asksForHelp(name)) print(await helpFor(args[0]));
    else if (!command) throw new UsageError(`unknown command "${name}"`);
    else if (args.some(asksForHelp)) print(command.help);
    else return await command.run(args, platform);
    return 0;
  } catch (error) {
    if (error instanceof UsageError) {
      const helpCommand = command ? `g13 ${name} --help` : "g13 --help";
      printError(`${error.message} (see "${helpCommand}")`);
      return 2;
    }
    if (!(error instanceof G13Error)) throw error;
    printError(error.message);
    return 1;
  }
}
