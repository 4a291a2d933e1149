import { distance } from "fastest-levenshtein";

/** What clients add to a name: the brackets of a list, as in `meter[]` or `meter[0]`, or "id", as in `meter_id`. */
const USUAL_SUFFIX = /\[\d*\]$|[_-]ids?$/i;

const withoutSeparators = (name: string) => name.toLowerCase().replace(/[\s_.-]/g, "");
const sortedLetters = (name: string) => [...name].sort().join("");

/** How many letters of a name may be wrong, missing or extra. Short names are all close to each other. */
function allowedSlips({ length }: string): number {
  if (length < 3) return 0;
  return length < 7 ? 1 : 2;
}

function isNearMiss(given: string, known: string): boolean {
  const slips = distance(given, known);
  // Two letters that changed places count as two slips in this distance, but are one.
  const isSwap = slips === 2 && sortedLetters(given) === sortedLetters(known);
  return (isSwap ? 1 : slips) <= allowedSlips(known);
}

/** The known name that `given` is most likely a misspelling of, if any. */
export function nearMissOf(given: string, knownNames: readonly string[]): string | undefined {
  const plain = withoutSeparators(given.replace(USUAL_SUFFIX, ""));
  const slipsTo = (name: string) => distance(plain, withoutSeparators(name));
  const close = knownNames.filter((name) => isNearMiss(plain, withoutSeparators(name)));
  return close.sort((left, right) => slipsTo(left) - slipsTo(right))[0];
}
