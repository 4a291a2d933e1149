import type { ComponentChildren } from "preact";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { ELECTRICITY } from "../../model/media";
import { exportUnit } from "../../model/units";
import type { Meter, Reading } from "../live";
import { formats, localNumber, roughly, textInExportUnit } from "../numbers";
import { Store, useStore } from "../store";
import { capitalize, formatDuration } from "../words";

/** The age from which a value that is read live is shown in amber. */
const STALE_SECONDS = 15;
/** The age from which a value from a poll is shown in amber. */
export const POLL_STALE_SECONDS = 3600;

/** Counts the seconds while the tab is visible, so that ages are redrawn. */
const ticks = new Store(0);
setInterval(() => {
  if (!document.hidden) ticks.set(ticks.value + 1);
}, 1000);

function formatAge(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return `${Math.floor(seconds / 3600)} h`;
}

/** How long ago a value was read. `takenAt` is by `performance.now()`, so no wrong clock can make it look fresh. */
export function Age({ takenAt, staleSeconds = STALE_SECONDS }: { takenAt: number; staleSeconds?: number }) {
  useStore(ticks);
  const seconds = Math.max(0, Math.floor((performance.now() - takenAt) / 1000));
  return <span class={seconds >= staleSeconds ? "age stale" : "age"}>{formatAge(seconds)} ago</span>;
}

/** A number with its unit. A missing number shows as a dash, never as 0. */
export function Amount({ text, unit = "" }: { text: string | undefined; unit?: string }) {
  if (!text) return <span class="none">–</span>;
  if (unit === "s" && Number(text) >= 120)
    return <span title={`${localNumber(text)} s`}>{formatDuration(Number(text))}</span>;
  // A meter does not know which currency its price is in.
  const { text: digits, unit: shownUnit } = textInExportUnit(text, unit === "currency" ? "" : unit);
  return (
    <span class="amount">
      {localNumber(digits)}
      {shownUnit === "deg" ? "°" : shownUnit && <span class="unit">{`\u00a0${shownUnit}`}</span>}
    </span>
  );
}

/** An amount to take in at a glance. Its tooltip has every digit. */
export function Rough({ text, unit = "" }: { text: string | undefined; unit?: string }) {
  if (!text) return <Amount text={undefined} />;
  return (
    <span title={`${localNumber(text)} ${unit}`}>
      <Amount {...roughly(Number(text), unit)} />
    </span>
  );
}

/** A date and time. The line may wrap after the date, but not inside it. */
export function Time({ text }: { text: string }) {
  return (
    <>
      <span class="amount">{formats.date(text)}</span> {text.length > 10 && formats.timeOfDay(text)}
    </>
  );
}

/** One quantity of a live reading, whose energies already are in their export units. */
export function Value({ id, reading }: { id: QuantityId; reading: Reading | undefined }) {
  return <Amount text={reading?.values?.[id]} unit={exportUnit(quantity(id).unit)} />;
}

/** A live power, in kW where it is that large. */
export function RoughValue({ id, reading }: { id: QuantityId; reading: Reading | undefined }) {
  return <Rough text={reading?.values?.[id]} unit={exportUnit(quantity(id).unit)} />;
}

export function Badge({ kind, children }: { kind: string | undefined; children: ComponentChildren }) {
  return <span class={`badge ${kind}`}>{children}</span>;
}

export function Status({ meter: { status, attention } }: { meter: Meter }) {
  if (attention && status !== "offline") return <Badge kind="warning">Check</Badge>;
  const kind = { online: "success", offline: "error", unknown: "information" }[status];
  return <Badge kind={kind}>{status === "unknown" ? "Registered" : capitalize(status)}</Badge>;
}

export function isElectric({ medium }: Meter): boolean {
  return medium === ELECTRICITY;
}

export function meterType({ type, medium }: Meter): string {
  return type ?? capitalize(medium);
}
