import { G13Error } from "../core/errors";
import { parseFault } from "../sim/faults";
import type { Segment } from "../sim/segment";

/** Carries out "FAULT[@ADDRESS]" or "clear[@ADDRESS]" on the simulated buses. */
export function applyFault(segments: readonly Segment[], text: string): void {
  const [fault = "", address] = text.trim().split(/\s*@\s*|\s+/);
  const faults = fault.toLowerCase() === "clear" ? undefined : parseFault(fault);
  const slaves = segments.flatMap((segment) => segment.slaves);
  const chosen = slaves.filter((slave) => address === undefined || String(slave.address) === address);
  if (chosen.length === 0) throw new G13Error("invalid", `no simulated meter has the address ${address}`);
  for (const slave of chosen) slave.faults = faults ? { ...slave.faults, ...faults } : {};
}

/** True if standard input can be read. A background job that reads its terminal would be stopped. */
async function ownsStandardInput(): Promise<boolean> {
  if (!process.stdin.isTTY) return true;
  const stat = await Bun.file("/proc/self/stat")
    .text()
    .catch(() => "");
  const fieldsAfterName = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const [_state, _parent, group, _session, _terminal, foregroundGroup] = fieldsAfterName;
  return group === foregroundGroup;
}

export async function takeFaultsFromInput(segments: readonly Segment[], reply: (line: string) => void): Promise<void> {
  if (!(await ownsStandardInput())) return;
  for await (const line of console) {
    try {
      if (line.trim() === "") continue;
      applyFault(segments, line);
      reply(`ok: ${line.trim()}`);
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
      reply(`error: ${error.message}`);
    }
  }
}
