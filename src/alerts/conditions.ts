// What is wrong just now. An alert is a condition that has lasted for its hold time.
import { isBelow, parseDecimal } from "../core/decimal";
import type { MeterHealth } from "../health/meter-health";
import type { History } from "../history/history";
import { formatTime } from "../history/remarks";
import { describePruning } from "../history/retention";
import { clockNotice } from "../history/time/clock-notice";
import type { Feed } from "../meters/feed";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import type { Alert, Limit, RuleName, Way } from "../model/alerts";
import type { Symptom } from "../model/health";
import { shownAmount } from "../model/sample";
import { exact } from "../site/money";
import type { Site } from "../site/site";
import type { Health } from "../system/health";

export interface Condition {
  key: string;
  kind: Alert["kind"];
  /** For a limit, which has its own. */
  holdMinutes?: number;
  /** Puts it into words. That may read the history, so it is done only once an alert is raised. */
  describe(): Pick<Alert, "serial" | "subject" | "headline" | "advice">;
}

export interface Conditions {
  present: Condition[];
  /** The keys of those that cannot be told just now. Their alerts stay as they are. */
  undecided: Set<string>;
}

export interface ConditionSources {
  registry: Registry;
  feed: Feed;
  site: Site;
  history: History;
  meterHealth: MeterHealth;
  health: Health;
}

const RULES_OF_SYMPTOMS: Record<Symptom["kind"], RuleName> = {
  wiring: "wiring",
  flag: "flag",
  values: "flag",
  leak: "leak",
};
const WAY_NAMES: Record<Way, string> = { mail: "mail", webhook: "the webhook", mqtt: "MQTT" };

const subjectOf = ({ serial, registration }: LiveMeter) => ({ serial, subject: registration.alias || serial });
const silentKey = ({ serial }: LiveMeter) => `silent ${serial}`;
export const symptomKey = (serial: string, { key }: Symptom) => `symptom ${serial} ${key}`;
const portKey = (portId: string) => `port ${portId}`;

/** A port that is down is one alert, and not one for each of its meters. */
function addOutages({ present, undecided }: Conditions, { registry, meterHealth }: ConditionSources): void {
  const cutOff: LiveMeter[] = [];
  for (const meter of registry.all()) {
    const cause = meterHealth.outageCause(meter);
    if (meter.status === "unknown") undecided.add(portKey(meter.registration.portId));
    if (meter.status === "unknown" || cause === "port") undecided.add(silentKey(meter));
    if (cause === "port") cutOff.push(meter);
    if (!cause || cause === "port") continue;
    const describe = () => {
      const { headline = "", advice = "", since } = meterHealth.outage(meter) ?? {};
      return { ...subjectOf(meter), headline: since ? `${headline} since ${formatTime(since)}` : headline, advice };
    };
    present.push({ key: silentKey(meter), kind: "silent", describe });
  }
  for (const [portId, meters] of Map.groupBy(cutOff, ({ registration }) => registration.portId)) {
    const headline = `it is down, so ${meters.length === 1 ? "1 meter is" : `${meters.length} meters are`} not read`;
    const adviceOf = (meter?: LiveMeter) => (meter && meterHealth.outage(meter)?.advice) ?? "";
    present.push({
      key: portKey(portId),
      kind: "silent",
      describe: () => ({ subject: `Port ${portId}`, headline, advice: adviceOf(meters[0]) }),
    });
  }
}

function addSymptoms({ present }: Conditions, { registry, meterHealth }: ConditionSources): void {
  for (const meter of registry.all()) {
    for (const symptom of meterHealth.symptoms.open(meter.serial)) {
      const { kind, headline, advice } = symptom;
      present.push({
        key: symptomKey(meter.serial, symptom),
        kind: RULES_OF_SYMPTOMS[kind],
        describe: () => ({ ...subjectOf(meter), headline, advice }),
      });
    }
  }
}

function addLimit({ present, undecided }: Conditions, limit: Limit, { site, feed }: ConditionSources): void {
  const key = `limit ${limit.id}`;
  const meter = site.succession.meterAt(site.points.get(limit.pointId));
  if (!meter) return;
  const measurement = feed.latest(meter)?.measurements.find(({ channel }) => channel.key === limit.channel);
  const shown = measurement && shownAmount(measurement);
  const value = shown && parseDecimal(shown.value);
  if (!measurement || !shown || !value) {
    undecided.add(key);
    return;
  }
  const isAbove = limit.above !== undefined && isBelow(exact(limit.above), value);
  const isUnder = limit.below !== undefined && isBelow(value, exact(limit.below));
  if (!isAbove && !isUnder) return;
  const amount = (text?: string) => `${text} ${shown.unit}`.trim();
  const bound = isAbove ? `above ${amount(limit.above)}` : `below ${amount(limit.below)}`;
  const headline = `${measurement.channel.label} is ${amount(shown.value)}, which is ${bound}`;
  present.push({
    key,
    kind: "limit",
    holdMinutes: limit.holdMinutes,
    describe: () => ({ ...subjectOf(meter), headline, advice: "" }),
  });
}

/** What is wrong with the gateway itself, its stored history or its clock. */
export function gatewayProblems({ health, history }: Pick<ConditionSources, "health" | "history">): string[] {
  const clock = clockNotice(history.timeline);
  return [...health.problems(), ...history.damage(), ...(clock?.isProblem ? [clock.text] : [])];
}

function addGatewayProblems(
  { present }: Conditions,
  { health, history }: ConditionSources,
  ways: ReadonlyMap<Way, string>,
): void {
  const { notice } = history.retention;
  const texts = gatewayProblems({ health, history });
  // Such a text may count days or blocks, and is the same problem whatever the count.
  const problems = texts.map((text) => [text.replace(/\d+/g, ""), text]);
  if (notice) problems.push(["pruning", describePruning(notice)]);
  for (const [way, problem] of ways) problems.push([way, `messages cannot be sent by ${WAY_NAMES[way]}: ${problem}`]);
  for (const [name, headline = ""] of problems)
    present.push({
      key: `gateway ${name}`,
      kind: "gateway",
      describe: () => ({ subject: "The gateway", headline, advice: "" }),
    });
}

export function conditionsNow(
  sources: ConditionSources,
  limits: readonly Limit[],
  failingWays: ReadonlyMap<Way, string>,
): Conditions {
  const conditions: Conditions = { present: [], undecided: new Set() };
  addOutages(conditions, sources);
  addSymptoms(conditions, sources);
  for (const limit of limits) addLimit(conditions, limit, sources);
  addGatewayProblems(conditions, sources, failingWays);
  return conditions;
}
