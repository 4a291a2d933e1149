import { isEqual } from "../core/decimal";
import { withContext } from "../core/errors";
import type { DeviceProfile, Example, ProfileFormat } from "../model/device-profile";
import { parseAmount } from "../model/typed-amounts";
import { type Amount, inDisplayUnit } from "../model/units";
import { NO_VALUE } from "./parse";

/** One expected value of an example, beside what the profile has read. */
export interface Comparison {
  key: string;
  expected: string;
  read: string;
  isRight: boolean;
}

export interface ExampleResult {
  name: string;
  comparisons: Comparison[];
}

export function amountText(amount: Amount | undefined): string {
  if (!amount) return NO_VALUE;
  const { text, unit } = inDisplayUnit(amount);
  return `${text} ${unit}`.trim();
}

function isAsExpected(expected: string, read: Amount | undefined): boolean {
  if (expected === NO_VALUE || !read) return expected === NO_VALUE && !read;
  const { value, unit } = parseAmount(expected);
  return unit === read.unit && isEqual(value, read.value);
}

async function compare(profile: DeviceProfile, format: ProfileFormat, { frames, expect }: Example) {
  const amounts = await format.readFrames(profile, frames);
  return Object.entries(expect).map(([key, expected]) => {
    const read = amounts.get(key);
    return { key, expected, read: amountText(read), isRight: isAsExpected(expected, read) };
  });
}

/** Reads each example's frames by the profile, with the code that reads a meter. */
export async function runExamples(profile: DeviceProfile, format: ProfileFormat): Promise<ExampleResult[]> {
  const results: ExampleResult[] = [];
  for (const [index, example] of (profile.examples ?? []).entries()) {
    const name = example.name ?? `example ${index + 1}`;
    try {
      results.push({ name, comparisons: await compare(profile, format, example) });
    } catch (error) {
      throw withContext(name, error);
    }
  }
  return results;
}

/** A clause for each value that is not as its example expects. */
export function failuresIn(results: readonly ExampleResult[]): string[] {
  return results.flatMap(({ name, comparisons }) =>
    comparisons
      .filter(({ isRight }) => !isRight)
      .map(({ key, read, expected }) => `${name}: ${key} is read as ${read}, but ${expected} is expected`),
  );
}
