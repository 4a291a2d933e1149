import { concat } from "../core/bytes";
import { G13Error } from "../core/errors";

/** Each fault's value when none is given, and what it does. */
export const FAULTS = {
  dead: { defaultValue: 1, effect: "never answers" },
  slow: { defaultValue: 1500, effect: "answers after this many milliseconds" },
  drop: { defaultValue: 0.2, effect: "loses this share of its answers" },
  corrupt: { defaultValue: 0.2, effect: "flips a bit in this share of its answers" },
  gaps: { defaultValue: 0.2, effect: "loses a byte from this share of its answers" },
  stray: { defaultValue: 0.5, effect: "puts stray bytes before this share of its answers" },
  echo: { defaultValue: 1, effect: "the whole bus sends each request back" },
  pieces: { defaultValue: 16, effect: "the whole bus hands bytes over this many at a time, as a UART does" },
  busy: { defaultValue: 1, effect: "reports that it is busy instead of giving values" },
  stuck: { defaultValue: 1, effect: "repeats its first telegram (M-Bus)" },
  resume: { defaultValue: 1, effect: "goes on with its last readout when selected (M-Bus)" },
  closed: { defaultValue: 1, effect: "takes no writes; on M-Bus it still acknowledges them" },
  forget: { defaultValue: 0.2, effect: "loses this share of firmware blocks (EQ bus)" },
  baditem: { defaultValue: 1, effect: "miscodes an item that fails in a list (EQ bus)" },
  badlists: { defaultValue: 1, effect: "garbles its answer to every list (EQ bus)" },
  overcount: { defaultValue: 1, effect: "counts one object more than its object list has (EQ bus)" },
  hidden: { defaultValue: 1, effect: "denies its object list (EQ bus)" },
  noname: { defaultValue: 1, effect: "has no logical device name (EQ bus)" },
  blockzero: { defaultValue: 1, effect: "numbers its blocks from 0 (EQ bus)" },
  noentries: { defaultValue: 1, effect: "cannot select a profile's rows by entry (EQ bus)" },
  noselection: { defaultValue: 1, effect: "gives a profile only whole (EQ bus)" },
  entrycount: { defaultValue: 1, effect: "takes the last entry of a selection as a count (EQ bus)" },
  lifo: { defaultValue: 1, effect: "keeps its profiles newest first (EQ bus)" },
  misdated: { defaultValue: 1, effect: "dates the middle third of each profile a year early (EQ bus)" },
  nulls: { defaultValue: 1, effect: "sends null for a profile's cell that equals the one above (EQ bus)" },
} as const;

export type FaultName = keyof typeof FAULTS;
export type Faults = Partial<Record<FaultName, number>>;

/** The highest value of each fault that takes an amount. Every other takes a share, from 0 to 1. */
const MAX_VALUES: Faults = { slow: 60_000, pieces: 4096 };

/** Reads "dead" or "drop=0.1". */
export function parseFault(text: string): Faults {
  const [name = "", given] = text.toLowerCase().split("=");
  if (!Object.hasOwn(FAULTS, name)) {
    throw new G13Error("invalid", `unknown fault "${name}"; there are ${Object.keys(FAULTS).join(", ")}`);
  }
  const value =
    given === undefined ? FAULTS[name as FaultName].defaultValue : Number(given.replace(",", ".") || Number.NaN);
  const max = MAX_VALUES[name as FaultName] ?? 1;
  if (!(value >= 0 && value <= max)) throw new G13Error("invalid", `${name} takes a number from 0 to ${max}`);
  return { [name]: value };
}

/** A generator of numbers from 0 up to 1, which gives the same ones for the same seed. */
export function seededRandom(seed: number): () => number {
  let state = (Math.imul(seed, 0x9e3779b1) || 1) >>> 0;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

const STRAY_BYTES = Uint8Array.of(0xfd, 0xfe, 0xa5);

/** An answer as it reaches the master over a faulty line, or undefined if it is lost. */
export function distort(answer: Uint8Array, faults: Faults, random: () => number): Uint8Array | undefined {
  const happens = (share = 0) => share > 0 && random() < share;
  const pick = (count: number) => Math.floor(random() * count);
  if (happens(faults.drop)) return undefined;
  let bytes = answer;
  if (happens(faults.corrupt)) {
    const at = pick(bytes.length);
    const bit = 1 << pick(8);
    bytes = bytes.map((byte, index) => (index === at ? byte ^ bit : byte));
  }
  if (happens(faults.gaps)) {
    const at = pick(bytes.length);
    bytes = bytes.filter((_, index) => index !== at);
  }
  return happens(faults.stray) ? concat([STRAY_BYTES.subarray(pick(3)), bytes]) : bytes;
}
