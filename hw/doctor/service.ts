import { needsRoot } from "../host-control";
import type { Finding, Subject } from "./finding";
import type { Machine } from "./machine";

/** The unit's StateDirectory, which systemd prepares for whichever user the service has. */
const USUAL_DATA = "/var/lib/g13";
const INSTALL_AGAIN = 'run "g13 install" again';

export function isServiceActive(machine: Machine, { isInstalled }: Subject): boolean {
  return isInstalled && machine.systemdProperty("ActiveState", "g13") === "active";
}

/** The service's rights follow the profile only when `g13 install` is run. */
export function examineService(machine: Machine, { profile, data, isInstalled }: Subject): Finding[] {
  const property = (name: string) => machine.systemdProperty(name, "g13") ?? "";
  if (!isInstalled || property("LoadState") !== "loaded") return [];
  const user = property("User") || "root";
  const fault = (found: string, fix: string) => [{ item: "service", found, fix }];
  if (user !== "root" && needsRoot(profile))
    return fault(`it runs as ${user}, who may not control what the profile names`, INSTALL_AGAIN);
  const ownsData = () => machine.outputOf("stat", "--dereference", "--format=%U", data) === user;
  if (data !== USUAL_DATA && !(property("ReadWritePaths").includes(data) && ownsData()))
    return fault(`it runs as ${user}, and may not write to ${data}`, INSTALL_AGAIN);
  const state = property("ActiveState");
  const hasFailed = state === "failed" || (state === "activating" && Number(property("NRestarts")) > 0);
  if (hasFailed) return fault("it fails to start", 'read why with "journalctl -u g13"');
  if (property("UnitFileState") === "disabled")
    return [{ item: "service", found: "it does not start at boot", fix: "systemctl enable g13", isWarning: true }];
  return [
    { item: "service", found: state === "active" ? `it runs as ${user}` : `it is stopped, and will run as ${user}` },
  ];
}
