import type { Timers } from "../core/timers";
import type { History } from "../history/history";
import type { Feed } from "../meters/feed";
import type { LiveMeter } from "../meters/live-meter";
import type { Outage } from "../model/health";
import type { Analyser } from "../ports/analyser";

const WORDS: Record<Outage["cause"], Pick<Outage, "headline" | "advice">> = {
  port: {
    headline: "its port is down",
    advice: "check that the adapter is plugged in, or that the converter can be reached",
  },
  silent: { headline: "it does not answer", advice: "check its power, its bus wires, its address and its baud rate" },
  slow: { headline: "it answers too late", advice: "give it a longer response timeout" },
  garbled: {
    headline: "its answers arrive damaged",
    advice: "look for a second meter on its address, and check the parity, the termination and the shielding",
  },
  "wrong-meter": {
    headline: "another meter answers in its place",
    advice: "if it has been changed, replace it here too, so that its bills carry on",
  },
  unheard: {
    headline: "nothing is heard from it",
    advice: "check its battery or power, and the way from it to the receiver",
  },
};

export interface OutageSources {
  feed: Feed;
  analyser: Analyser;
  history: History;
  timers: Timers;
}

/** Undefined for a meter that is not offline. */
export function outageCause(meter: LiveMeter, { feed, analyser }: OutageSources): Outage["cause"] | undefined {
  const code = feed.outage(meter.id)?.failure.code;
  if (code === "port" || code === "wrong-meter" || code === undefined) return code;
  if (meter.onlySends) return "unheard";
  if (analyser.ofMeter(meter.serial).answersLate) return "slow";
  return code === "garbled" ? code : "silent";
}

export const outageHeadline = (cause: Outage["cause"]) => WORDS[cause].headline;

/** The time of a meter's last stored reading. */
function lastStoredAt({ recorder }: History, serial: string): number | undefined {
  const times = recorder.ifReadable((store) => store.series(serial).map((series) => series.lastReading()?.time ?? 0));
  return Math.max(0, ...(times ?? [])) || undefined;
}

export function outageOf(meter: LiveMeter, sources: OutageSources): Outage | undefined {
  const { feed, history, timers } = sources;
  const cause = outageCause(meter, sources);
  const outage = feed.outage(meter.id);
  if (!cause || !outage) return undefined;
  const { failure, lastAnswerAt } = outage;
  const since =
    lastAnswerAt === undefined
      ? lastStoredAt(history, meter.serial)
      : history.timeline.now() - Math.floor((timers.now() - lastAnswerAt) / 1000);
  return { cause, ...WORDS[cause], detail: failure.message, since };
}
