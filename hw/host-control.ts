// What a board profile takes of its machine.
import { type BoardProfile, panelItems } from "./profile";

/** In words, what the gateway will do to the machine that only root may. */
export function controlAsRoot(profile: BoardProfile): string[] {
  const { network = {}, clock = {}, power = {}, watchdog = {} } = profile;
  const items = panelItems(profile);
  const pins = items
    .filter(({ wiring }) => wiring.line !== undefined)
    .map(({ key, wiring }) => `${wiring.line} (${key})`);
  const kernelLeds = items.map(({ wiring }) => wiring.device).filter((device) => device !== undefined);
  const sentences = [
    network.interface &&
      `It takes ${network.interface} over, at 192.168.1.12 until its IP settings say otherwise. That ends an SSH session on ${network.interface}; other interfaces keep working.`,
    network.resolv_conf && `It puts the name servers of its IP settings, if any, first in ${network.resolv_conf}.`,
    pins.length > 0 && `It takes the GPIO lines ${pins.join(", ")}.`,
    kernelLeds.length > 0 && `It drives ${kernelLeds.join(", ")}.`,
    clock.set && (clock.ntp ? `It sets the system clock, by ${clock.ntp}.` : "Setting its time sets the system clock."),
    power.reboot && "Its reboot reboots the machine.",
    watchdog.device && `It arms ${watchdog.device}, which reboots the machine if the gateway hangs.`,
  ];
  return sentences.filter((sentence): sentence is string => Boolean(sentence));
}

export function needsRoot(profile: BoardProfile): boolean {
  return controlAsRoot(profile).length > 0;
}
