import { chmodSync, copyFileSync, existsSync, mkdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import generic from "../../build/boards/generic.toml" with { type: "text" };
import raspberryPi from "../../build/boards/raspberry-pi.toml" with { type: "text" };
import virtual from "../../build/boards/virtual.toml" with { type: "text" };
import unit from "../../build/systemd/g13.service" with { type: "text" };
import { G13Error, systemReason } from "../core/errors";
import { oneOf, validate } from "../core/schema";
import { BUILD_PUBLIC_KEY } from "../core/version";
import { replaceDurably, writeFileDurably } from "../store/durable";
import { parseArguments } from "./arguments";
import { INSTALLED } from "./installed";
import { print, table } from "./output";
import type { Command } from "./platform";

const PROFILES: Record<string, string> = { generic, "raspberry-pi": raspberryPi, virtual };

const help = `Usage: g13 install [options]

Makes this machine a gateway: copies this program to ${INSTALLED.program}, writes a board
profile to ${INSTALLED.profile} unless one is there, and enables a systemd unit.
It does not start the gateway, so that you can check the profile first.

Options:
  --board NAME  The profile to begin with: generic (the default, which controls
                nothing of the machine), raspberry-pi or virtual
  --root DIR    Install below DIR, as into a mounted disk image`;

/** Puts this build's public key into a profile, since the key that signed the build will sign its updates. */
function withFirmwareKey(profile: string): string {
  return BUILD_PUBLIC_KEY ? profile.replace('# public_key = ""', `public_key = "${BUILD_PUBLIC_KEY}"`) : profile;
}

/** Installs the program, the profile and the unit below `root`. Returns the rows of a table that lists them. */
function writeFiles(root: string, profile: string): string[][] {
  const preparePath = (path: string) => {
    const fullPath = join(root, path);
    mkdirSync(dirname(fullPath), { recursive: true });
    return fullPath;
  };
  const link = (path: string, target: string) => {
    const linkPath = preparePath(path);
    rmSync(linkPath, { force: true });
    symlinkSync(target, linkPath);
  };
  const programPath = preparePath(INSTALLED.program);
  const isRunningFromThere = existsSync(programPath) && realpathSync(programPath) === process.execPath;
  if (!isRunningFromThere) {
    const draft = `${programPath}.new`;
    copyFileSync(process.execPath, draft);
    chmodSync(draft, 0o755);
    replaceDurably(draft, programPath);
  }
  link(INSTALLED.link, INSTALLED.program);
  const profilePath = preparePath(INSTALLED.profile);
  const hasProfile = existsSync(profilePath);
  // Only the owner may read the profile, since it may come to hold meter passwords.
  if (!hasProfile) writeFileDurably(profilePath, withFirmwareKey(profile), 0o600);
  const unitPath = preparePath(INSTALLED.unit);
  writeFileDurably(unitPath, unit, 0o644);
  link("/etc/systemd/system/multi-user.target.wants/g13.service", INSTALLED.unit);
  return [
    ["program", programPath],
    ["profile", hasProfile ? `${profilePath} (kept as it was)` : profilePath],
    ["service", `${unitPath} (starts at boot)`],
  ];
}

export const install: Command = {
  summary: "Set this machine up as a gateway, with a systemd unit",
  help,
  async run(args) {
    const { values } = parseArguments(args, { board: { type: "string" }, root: { type: "string" } });
    const board = validate(oneOf(Object.keys(PROFILES)), values.board ?? "generic", "--board");
    if (!Bun.isStandaloneExecutable)
      throw new G13Error("invalid", 'only the compiled binary can install itself; make it with "bun run build"');
    let written: string[][];
    try {
      written = writeFiles(values.root ?? "/", PROFILES[board] ?? generic);
    } catch (error) {
      const advice = process.geteuid?.() === 0 ? "" : "; run it as root";
      throw new G13Error("storage", `cannot install below ${values.root ?? "/"}: ${systemReason(error)}${advice}`);
    }
    const hasSystemd = existsSync("/run/systemd/system");
    if (values.root === undefined && hasSystemd) Bun.spawnSync(["systemctl", "daemon-reload"], { stderr: "inherit" });
    const start =
      hasSystemd || values.root
        ? "systemctl restart g13"
        : `g13 serve --config ${INSTALLED.profile}  (systemd is not running here)`;
    const steps = [`edit ${INSTALLED.profile}`, "g13 doctor", start];
    print("Installed:", ...table(written), "", "Next:", ...steps.map((step, index) => `  ${index + 1}. ${step}`));
    return 0;
  },
};
