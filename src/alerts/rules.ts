import { isBelow } from "../core/decimal";
import { G13Error, requireValid } from "../core/errors";
import { type Limit, RULE_NAMES, type Rule, type RuleName } from "../model/alerts";
import { exact } from "../site/money";
import type { Store } from "../store/store";

const SETTINGS_KEY = "alert-rules";
const MAX_LIMITS = 1000;

export type RuleSet = Record<RuleName, Rule>;

/** A leak has no hold time, since it takes a whole night to be found. */
const DEFAULT_RULES: RuleSet = {
  silent: { enabled: true, hold_minutes: 30 },
  wiring: { enabled: true, hold_minutes: 15 },
  flag: { enabled: true, hold_minutes: 15 },
  leak: { enabled: true, hold_minutes: 0 },
  gateway: { enabled: true, hold_minutes: 5 },
};

/**
 * The rules and limits that raise alerts. They are kept in memory too, since the gateway must warn also when its
 * database fails.
 */
export class Rules {
  rules: RuleSet;
  limits: Limit[];

  constructor(private readonly store: Store) {
    this.rules = { ...DEFAULT_RULES, ...store.settings.get<RuleSet>(SETTINGS_KEY) };
    this.limits = store.limits.all();
  }

  change(changes: Partial<Record<RuleName, Partial<Rule>>>): void {
    const rules = Object.fromEntries(RULE_NAMES.map((name) => [name, { ...this.rules[name], ...changes[name] }]));
    this.store.settings.set(SETTINGS_KEY, rules);
    this.rules = rules as RuleSet;
  }

  addLimit(limit: Omit<Limit, "id">): number {
    const { above, below } = limit;
    requireValid(above !== undefined || below !== undefined, "above or below is missing");
    const isAlwaysBroken = above !== undefined && below !== undefined && isBelow(exact(above), exact(below));
    requireValid(!isAlwaysBroken, "above is less than below, so every value would raise the alert");
    if (this.limits.length >= MAX_LIMITS)
      throw new G13Error("conflict", `the gateway already has ${MAX_LIMITS} limits`);
    const added = this.store.limits.add(limit);
    this.limits = [...this.limits, added];
    return added.id;
  }

  removeLimit(id: number): void {
    const wasThere = this.store.limits.remove(id);
    if (!wasThere) throw new G13Error("not-found", `there is no limit ${id}`);
    this.limits = this.limits.filter((limit) => limit.id !== id);
  }
}
