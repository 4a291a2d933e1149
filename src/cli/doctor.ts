import { escapeControls } from "../core/text";
import { isInUse } from "../system/recovery";
import { parseArguments } from "./arguments";
import { chosenGateway, WHICH_GATEWAY_HELP, WHICH_GATEWAY_OPTIONS } from "./installed";
import { print } from "./output";
import type { Command } from "./platform";

const help = `Usage: g13 doctor [options]

Checks each item of a board profile against this machine, and says what to fix.
It sends nothing to meters and sets no clock, address or LED. It checks most
while the gateway is stopped. The exit status is 1 if anything needs fixing.

Options:
${WHICH_GATEWAY_HELP}`;

const ITEM_WIDTH = 21;

export const doctor: Command = {
  summary: "Check a board profile against this machine",
  help,
  async run(args, { examineBoard }) {
    const { values } = parseArguments(args, WHICH_GATEWAY_OPTIONS);
    const config = await chosenGateway(values);
    const subject = { ...config, ports: config.settings.ports, profile: config.board, isRunning: isInUse(config.data) };
    let faults = 0;
    for await (const { item, found, fix } of examineBoard(subject)) {
      print(`${fix ? "FIX " : "ok  "} ${item.padEnd(ITEM_WIDTH)}${escapeControls(found)}`);
      if (!fix) continue;
      print(`${" ".repeat(5 + ITEM_WIDTH)}-> ${fix}`);
      faults++;
    }
    print("", faults === 0 ? "Nothing to fix." : `${faults} to fix.`);
    return faults === 0 ? 0 : 1;
  },
};
