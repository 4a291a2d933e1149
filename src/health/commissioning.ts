// The record of an installation: what is connected, what it showed first, and whether it works.

import { formatDecimal } from "../core/decimal";
import type { History } from "../history/history";
import { formatTime } from "../history/remarks";
import { registerName } from "../history/report-units";
import type { LiveMeter } from "../meters/live-meter";
import { isBilledFrom } from "../model/billing-registers";
import { ELECTRICITY } from "../model/media";
import { storedInDisplayUnit } from "../model/units";
import type { Analyser } from "../ports/analyser";
import { FED_IN_KEY, usedKey } from "../site/flows";
import type { Site } from "../site/site";
import type { MeterHealth } from "./meter-health";

export const VERDICTS = ["sound", "fault", "offline", "unchecked"] as const;

export interface CommissioningRow {
  serial: string;
  alias: string;
  location: string;
  medium: string;
  model?: string;
  port: string;
  address: string;
  /** The meter's own, such as "200/5" or "direct". */
  ratio?: string;
  factor?: string;
  /** Of its main register, or of each tariff if it has no total. A generator's export is there too. */
  first_readings: { name: string; value: string; unit: string; time: string }[];
  verdict: (typeof VERDICTS)[number];
  /** The verdict in words. */
  finding: string;
  /** Since the gateway started. Absent for a meter that only sends. */
  answers?: { requests: number; percent: number };
}

interface Sources {
  site: Site;
  history: History;
  meterHealth: MeterHealth;
  analyser: Analyser;
}

async function firstReadings({ serial, medium }: LiveMeter, { history, site }: Sources) {
  const point = site.points.ofMeter(serial);
  const since = point?.mountings.at(-1)?.since;
  return history.review.withRegisters(serial, (registers) => {
    const billed = registers.filter(({ key }) => isBilledFrom(key, medium));
    const main = usedKey(
      billed.map(({ key }) => key),
      medium,
    );
    return billed
      .filter(({ key }) => key === (main ?? key) || (point?.isGenerator && key === FED_IN_KEY))
      .flatMap((register) => {
        const first = register.goodFrom(since);
        if (!first) return [];
        const { text, unit } = storedInDisplayUnit({ value: first.value, unit: register.unit });
        return [{ name: registerName(register.key), value: text, unit, time: formatTime(first.time) }];
      });
  });
}

/** The finding names what was looked at, since a meter with no load or with no phase values cannot show every fault. */
function verdictOn(meter: LiveMeter, { meterHealth, site }: Sources): Pick<CommissioningRow, "verdict" | "finding"> {
  const outage = meterHealth.outage(meter);
  const { checks } = meterHealth.examination(meter);
  const faults = meterHealth.symptoms.open(meter.serial).map(({ headline }) => headline);
  const accepted = meterHealth.symptoms
    .accepted(meter.serial)
    .map(({ headline, acceptedBy }) => `${acceptedBy} accepts that ${headline}`);
  if (outage) return { verdict: "offline", finding: outage.headline };
  if (faults.length > 0) return { verdict: "fault", finding: [...faults, ...accepted].join("; ") };
  if (meter.model === undefined) return { verdict: "unchecked", finding: "it has not been read yet" };
  if (meter.medium !== ELECTRICITY)
    return { verdict: "sound", finding: ["it reports no fault", ...accepted].join("; ") };
  const isGenerator = site.points.ofMeter(meter.serial)?.isGenerator;
  const lacksLoad =
    !checks.has("direction") &&
    !isGenerator &&
    "its direction could not be checked, for lack of load or of phase values";
  const found = checks.size > 0 && `no fault in ${[...checks].join(", ")}`;
  return {
    verdict: checks.size > 0 ? "sound" : "unchecked",
    finding: [found, lacksLoad, ...accepted].filter(Boolean).join("; ") || "it gives no values to check its wiring by",
  };
}

export async function commissioningRow(meter: LiveMeter, sources: Sources): Promise<CommissioningRow> {
  const { serial, alias, location, portId, meterAddress } = meter.registration;
  const { requests, silent, garbled } = sources.analyser.ofMeter(serial).counts;
  const factor = sources.site.points.factorOf(serial);
  return {
    serial,
    alias,
    location,
    medium: meter.medium,
    model: meter.model ?? meter.profile?.name,
    port: portId,
    address: String(meterAddress.address),
    ratio: sources.meterHealth.examination(meter).ratio,
    factor: factor && formatDecimal(factor),
    first_readings: await firstReadings(meter, sources),
    ...verdictOn(meter, sources),
    answers:
      requests > 0 && !meter.onlySends
        ? { requests, percent: Math.floor((100 * (requests - silent - garbled)) / requests) }
        : undefined,
  };
}
