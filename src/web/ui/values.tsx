import type { ComponentChildren } from "preact";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { ELECTRICITY } from "../../model/media";
import type { Meter, Reading } from "../live";
import { grouped, scaled, usualUnit } from "../numbers";
import { Store, useStore } from "../store";
import { sentence } from "../words";

/** The age from which a value is shown in amber: one that is read live, and one from a poll. */
const STALE_SECONDS = 15;
export const POLL_STALE_SECONDS = 3600;
const second = new Store(0);
setInterval(() => document.hidden || second.set(second.value + 1), 1000);

/** `takenAt` is by `performance.now()`, so no wrong clock can make a value look fresh. */
export function Age({ takenAt, staleSeconds = STALE_SECONDS }: { takenAt: number; staleSeconds?: number }) {
  useStore(second);
  const seconds = Math.max(0, Math.floor((performance.now() - takenAt) / 1000));
  const text =
    seconds < 120
      ? `${seconds} s`
      : seconds < 7200
        ? `${Math.floor(seconds / 60)} min`
        : `${Math.floor(seconds / 3600)} h`;
  return <span class={seconds >= staleSeconds ? "age stale" : "age"}>{text} ago</span>;
}

/** What is missing shows as a dash, never as 0. */
export function Amount({ text, unit = "" }: { text: string | undefined; unit?: string }) {
  if (!text) return <span class="none">–</span>;
  const [digits, shownUnit] = scaled(text, unit);
  return (
    <span class="amount">
      {grouped(digits)}
      {shownUnit && <span class="unit">{shownUnit === "deg" ? "°" : `\u00a0${shownUnit}`}</span>}
    </span>
  );
}

/** It may wrap after the date, but not inside it. */
export function Time({ text }: { text: string }) {
  return (
    <>
      <span class="amount">{text.slice(0, 10)}</span> {text.slice(11)}
    </>
  );
}

export function Value({ id, of }: { id: QuantityId; of: Reading | undefined }) {
  return <Amount text={of?.values?.[id]} unit={usualUnit(quantity(id).unit)} />;
}

export function Badge({ kind, children }: { kind: string | undefined; children: ComponentChildren }) {
  return <span class={`badge ${kind}`}>{children}</span>;
}

export function Status({ of: { status } }: { of: Meter }) {
  const kind = { online: "success", offline: "error", unknown: "information" }[status];
  return <Badge kind={kind}>{status === "unknown" ? "Registered" : sentence(status)}</Badge>;
}

export function isElectric({ medium }: Meter): boolean {
  return medium === ELECTRICITY;
}

export function meterType({ type, medium }: Meter): string {
  return type ?? sentence(medium);
}
