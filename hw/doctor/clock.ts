import type { Finding, Subject } from "./finding";

interface ClockState {
  isSynchronised: boolean;
  /** True if something keeps the time while the power is off. */
  keepsTime: boolean;
}

/** With `clock.ntp` the gateway synchronises the clock itself, and that key has a check of its own. */
export function examineClock({ profile, zone }: Subject, { isSynchronised, keepsTime }: ClockState): Finding {
  const item = "clock";
  const inZone = `days are counted in ${zone}`;
  if (isSynchronised) return { item, found: `it is synchronised; ${inZone}` };
  if (profile.clock?.ntp) return { item, found: `the gateway follows clock.ntp; ${inZone}` };
  const advice = 'see "timedatectl timesync-status", and turn NTP on with "timedatectl set-ntp true"';
  if (keepsTime)
    return { item, found: `nothing synchronises it, so it will drift; ${inZone}`, fix: advice, isWarning: true };
  const found = `nothing synchronises it, and no real-time clock keeps it through a power cut; ${inZone}`;
  return { item, found, fix: `${advice}; with no time server, fit a real-time clock and its battery` };
}
