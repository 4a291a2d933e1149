// A data folder in a place of the owner's choice. systemd prepares only the usual one.
import { mkdirSync } from "node:fs";
import { G13Error } from "../../core/errors";
import { INSTALLED } from "../installed";
import { type Owner, ROOT_USER, type Target } from "./target";

/** The unit's ProtectHome and PrivateTmp keep the service out of these folders. */
const HIDDEN_FROM_SERVICE = ["/home", "/root", "/run/user", "/tmp", "/var/tmp"];

/** Even as root the service opens only its own files, since it lacks CAP_DAC_OVERRIDE. */
export function requireUsableDataFolder(data: string, target: Target): void {
  const hidden = HIDDEN_FROM_SERVICE.find((folder) => `${data}/`.startsWith(`${folder}/`));
  if (hidden)
    throw new G13Error("invalid", `data is ${data}, but the service cannot see ${hidden}; choose another place`);
  const uid = data === INSTALLED.data ? undefined : target.uidOf(data);
  // Whoever builds a disk image without being root owns all of it.
  if ([undefined, ROOT_USER.uid, target.existingServiceUser()?.uid, process.geteuid?.()].includes(uid)) return;
  throw new G13Error("invalid", `data is ${data}, which belongs to user ${uid}; name a folder that does not exist yet`);
}

export function prepareDataFolder(data: string, target: Target, owner: Owner): void {
  if (data === INSTALLED.data) return;
  if (!target.has(data)) {
    mkdirSync(target.pathOf(data), { recursive: true });
    target.setOwner(data, owner, 0o700);
  } else if (target.uidOf(data) !== owner.uid) target.handOver(data, owner);
}
