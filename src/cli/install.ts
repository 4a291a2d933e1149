import { chmodSync, copyFileSync, existsSync, mkdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import generic from "../../build/boards/generic.toml" with { type: "text" };
import raspberryPi from "../../build/boards/raspberry-pi.toml" with { type: "text" };
import virtual from "../../build/boards/virtual.toml" with { type: "text" };
import unit from "../../build/g13.service" with { type: "text" };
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

/** The key that signed this build is the one that will sign its updates. */
function withFirmwareKey(profile: string): string {
  return BUILD_PUBLIC_KEY ? profile.replace('# public_key = ""', `public_key = "${BUILD_PUBLIC_KEY}"`) : profile;
}

function writeFiles(root: string, profile: string): string[][] {
  const place = (path: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const link = (path: string, target: string) => {
    rmSync(place(path), { force: true });
    symlinkSync(target, place(path));
  };
  const program = place(INSTALLED.program);
  if (!existsSync(program) || realpathSync(program) !== process.execPath) {
    copyFileSync(process.execPath, `${program}.new`);
    chmodSync(`${program}.new`, 0o755);
    replaceDurably(`${program}.new`, program);
  }
  link(INSTALLED.link, INSTALLED.program);
  const hasProfile = existsSync(place(INSTALLED.profile));
  // It may come to hold meter passwords.
  if (!hasProfile) writeFileDurably(place(INSTALLED.profile), withFirmwareKey(profile), 0o600);
  writeFileDurably(place(INSTALLED.unit), unit, 0o644);
  link("/etc/systemd/system/multi-user.target.wants/g13.service", INSTALLED.unit);
  return [
    ["program", program],
    ["profile", place(INSTALLED.profile) + (hasProfile ? " (kept as it was)" : "")],
    ["service", `${place(INSTALLED.unit)} (starts at boot)`],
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
