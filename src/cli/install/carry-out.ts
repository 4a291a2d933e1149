import { dirname } from "node:path";
import unit from "../../../build/systemd/g13.service" with { type: "text" };
import { INSTALLED, IS_PACKAGED } from "../installed";
import { prepareDataFolder } from "./data-folder";
import type { Plan } from "./plan";
import { profileFiles } from "./profile-files";
import { type Owner, ROOT_USER, type Target } from "./target";

const ENABLING_LINK = "/etc/systemd/system/multi-user.target.wants/g13.service";
const PACKAGED_UNIT = "/lib/systemd/system/g13.service";

/** The service owns its program, so that it can replace it in a signed update. */
function installProgram(target: Target, owner: Owner): void {
  target.copyProgramTo(INSTALLED.program);
  for (const path of [dirname(INSTALLED.program), INSTALLED.program]) target.setOwner(path, owner, 0o755);
  target.link(INSTALLED.link, INSTALLED.program);
  target.write(INSTALLED.unit, unit);
  target.link(ENABLING_LINK, INSTALLED.unit);
}

/** The unit and the command of an earlier `g13 install` would hide those of the package. */
function makeWayForPackage(target: Target): void {
  const earlierUnit = target.read(INSTALLED.unit);
  if (!earlierUnit?.includes(`ExecStart=${INSTALLED.program} `)) return;
  target.write(`${INSTALLED.unit}.old`, earlierUnit);
  target.remove(INSTALLED.unit);
  target.removeLink(INSTALLED.link, INSTALLED.program);
  target.link(ENABLING_LINK, PACKAGED_UNIT);
}

/** Returns how the profile came to be there. Nobody but the service may read it, since it may hold meter passwords. */
function installProfile(target: Target, newProfile: string | undefined, { gid }: Owner): string {
  const earlier = target.read(INSTALLED.profile);
  const isReplaced = newProfile !== undefined && earlier !== undefined && earlier !== newProfile;
  if (isReplaced) target.write(`${INSTALLED.profile}.old`, earlier, 0o600);
  if (newProfile !== undefined) target.write(INSTALLED.profile, newProfile, 0o600);
  target.setOwner(dirname(INSTALLED.profile), ROOT_USER, 0o755);
  target.setOwner(INSTALLED.profile, { uid: 0, gid }, gid === 0 ? 0o600 : 0o640);
  if (isReplaced) return " (the earlier one is board.toml.old)";
  return newProfile === undefined ? " (kept as it was)" : "";
}

/** Returns the rows of a table of what is installed. */
export function carryOut({ newProfile, config, hasNetworkManager, ...plan }: Plan, target: Target): string[][] {
  const user = target.serviceUser();
  const rootReason = plan.rootReason ?? (user ? undefined : "systemd-sysusers could not make the user g13");
  const owner = rootReason || !user ? ROOT_USER : user;
  const files = profileFiles(config, { runsAsRoot: rootReason !== undefined, hasNetworkManager });

  if (IS_PACKAGED) makeWayForPackage(target);
  else installProgram(target, owner);
  const profileNote = installProfile(target, newProfile, owner);
  prepareDataFolder(config.data, target, owner);
  for (const [path, text] of files) {
    if (text === undefined) target.remove(path);
    else target.write(path, text);
  }
  return [
    ["program", IS_PACKAGED ? process.execPath : target.pathOf(INSTALLED.program)],
    ["profile", target.pathOf(INSTALLED.profile) + profileNote],
    ["service", IS_PACKAGED ? PACKAGED_UNIT : `${target.pathOf(INSTALLED.unit)} (starts at boot)`],
    ["user", rootReason ? `root, since ${rootReason}` : "g13"],
  ];
}
