import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { shortened } from "../core/text";
import type { AuditEntry, AuditTable } from "../store/audit";

const MAX_TEXT_LENGTH = 1000;
/** A certificate may hold its key, a vendor's command a password, and a webhook's address its secret. */
const SECRET = /key$|password|passphrase|^token$|^certificate$|^pre_read$|^url$/;

export function auditEntry({
  body,
  error,
  ...rest
}: Omit<AuditEntry, "detail" | "error"> & { body?: unknown; error?: string }): AuditEntry {
  const detail = JSON.stringify(body, (key, value) => (SECRET.test(key) && value ? "***" : value)) ?? "";
  return {
    ...rest,
    action: shortened(rest.action, MAX_TEXT_LENGTH),
    detail: detail === "{}" ? "" : shortened(detail, MAX_TEXT_LENGTH),
    error: error === undefined ? null : shortened(error, MAX_TEXT_LENGTH),
  };
}

/** Who changed what. Nothing but a factory reset or a restore erases it. */
export class AuditLog {
  constructor(
    readonly table: AuditTable,
    private readonly now: () => number,
    private readonly log: Log,
  ) {}

  /** Never throws: the change has been made by now. */
  record(entry: Omit<Parameters<typeof auditEntry>[0], "epochMs">): void {
    try {
      this.table.append(auditEntry({ ...entry, epochMs: this.now() }));
    } catch (error) {
      this.log.error(`${entry.action} by ${entry.user} could not be entered in the audit log: ${messageOf(error)}`);
    }
  }
}
