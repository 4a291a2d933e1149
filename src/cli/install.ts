import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { G13Error, systemReason } from "../core/errors";
import { oneOf, validate } from "../core/schema";
import { parseArguments } from "./arguments";
import { carryOut } from "./install/carry-out";
import { type Plan, PROFILES, planInstallation } from "./install/plan";
import { Target } from "./install/target";
import { INSTALLED } from "./installed";
import { print, table } from "./output";
import type { Command } from "./platform";

const help = `Usage: g13 install [options]

Makes this machine a gateway: copies this program to ${INSTALLED.program}, writes a board
profile to ${INSTALLED.profile} unless one is there, and enables a systemd unit.
It says first what the profile will change, and at a terminal asks before it goes on.
It does not start the gateway. Run it again after you edit what the profile controls,
so that the service gets the rights for that. From the Debian package it does only that
and the profile.

Options:
  --board NAME       The profile to begin with: generic (the default, which controls
                     nothing of the machine), raspberry-pi (the whole G13 appliance,
                     at 192.168.1.12) or virtual
  --replace-profile  Use it even if an edited profile is there, which is then set aside
  --dry-run          Only say what would change
  --yes              Do not ask
  --root DIR         Install below DIR, as into a mounted disk image`;

const OPTIONS = {
  board: { type: "string" },
  root: { type: "string" },
  "replace-profile": { type: "boolean" },
  "dry-run": { type: "boolean" },
  yes: { type: "boolean" },
} as const;

function describe({ changes, config: { host, port } }: Plan): string[] {
  const serving = `The gateway will serve HTTPS on port ${port} of ${host === "0.0.0.0" ? "every address" : host}.`;
  if (changes.length === 0) return [serving, "It takes no address, route, name server or GPIO pin."];
  return [serving, "From its next start, which a reboot also is:", ...changes.map((change) => `  - ${change}`)];
}

function nextSteps({ config, hasNetworkManager, givesInterfaceBack }: Plan, hasSystemd: boolean): string[] {
  if (!hasSystemd) return ["g13 doctor", `g13 serve --config ${INSTALLED.profile}  (systemd is not running here)`];
  if (givesInterfaceBack) return ["reboot  (until then the interface keeps the gateway's address)", "g13 doctor"];
  if (config.board.network?.interface && hasNetworkManager) return ["reboot", "g13 doctor"];
  return ["g13 doctor", "systemctl restart g13"];
}

async function withAdvice<Result>(root: string, action: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof G13Error) throw error;
    const advice = process.geteuid?.() === 0 ? "" : "; run it as root";
    throw new G13Error("storage", `cannot install below ${root}: ${systemReason(error)}${advice}`);
  }
}

export const install: Command = {
  summary: "Set this machine up as a gateway, with a systemd unit",
  help,
  async run(args) {
    const { values } = parseArguments(args, OPTIONS);
    const board =
      values.board === undefined ? undefined : validate(oneOf(Object.keys(PROFILES)), values.board, "--board");
    if (!Bun.isStandaloneExecutable)
      throw new G13Error("invalid", 'only the compiled binary can install itself; make it with "bun run build"');
    const target = new Target(resolve(values.root ?? "/"));
    const plan = await withAdvice(target.root, () =>
      planInstallation(target, board, values["replace-profile"] ?? false),
    );
    if (board && plan.newProfile === undefined)
      print(`The installed profile stays, so --board ${board} does nothing. To use it, add --replace-profile.`);
    print(...describe(plan), "");
    if (values["dry-run"]) return 0;
    const mustAsk = plan.changes.length > 0 && process.stdin.isTTY && !values.yes;
    if (mustAsk && !confirm("Go on?")) throw new G13Error("cancelled", "nothing was changed");

    const installed = await withAdvice(target.root, () => carryOut(plan, target));
    const isRunningSystemd = existsSync("/run/systemd/system");
    if (values.root === undefined && isRunningSystemd)
      Bun.spawnSync(["systemctl", "daemon-reload"], { stderr: "inherit" });
    const steps = nextSteps(plan, isRunningSystemd || values.root !== undefined);
    print("Installed:", ...table(installed), "", "Next:", ...steps.map((step, index) => `  ${index + 1}. ${step}`));
    return 0;
  },
};
