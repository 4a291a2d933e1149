// What a person can say of each kind of doubt, in the words of one who bills.
import type { FindingKind } from "../../../model/history";
import type { Option } from "../../ui/options";
import type { Doubt } from "./readings";

export type Verdict = "void" | "accept" | "restart";

export const DOUBT_TITLES: Record<FindingKind, string> = {
  wrong: "Wrong",
  "probably-wrong": "Probably wrong",
  "first-zero": "Zero at first",
  frozen: "Stood still",
  misdated: "Wrong time",
  reset: "Reset",
  step: "Jump",
  "roll-over": "Roll-over",
  backwards: "Ran backwards",
  unusual: "Unusual rise",
};

const accept = (label: string, hint: string): Option<Verdict> => ({ value: "accept", label, hint });

const WRONG: Option<Verdict> = { value: "void", label: "The reading is wrong", hint: "It is left out of the bills." };
const NEW_COUNT: Option<Verdict> = {
  value: "restart",
  label: "The meter has a new register or scale",
  hint: "The reading is right, but the jump to it is no consumption.",
};
const REAL_USE = accept("This much was really used", "The rise is billed in full.");

function verdictsOnLeftOut({ count }: Doubt): Option<Verdict>[] {
  if (count === 1) {
    return [
      { ...WRONG, hint: "It stays out of the bills." },
      accept("The reading is right", "It is used after all, and a rise to it is billed in full."),
    ];
  }
  return [
    { value: "void", label: "The readings are wrong", hint: "They stay out of the bills." },
    accept("The readings are right", "They are used after all, and a rise to them is billed in full."),
  ];
}

export function verdictsOn(doubt: Doubt): Option<Verdict>[] {
  const { kind, before, reading } = doubt;
  switch (kind) {
    case "reset":
      return [accept("The meter was reset or replaced", "The count goes on from this reading."), WRONG];
    case "step": {
      const isRise = Number(reading?.[1]) > Number(before?.[1]);
      return isRise ? [NEW_COUNT, REAL_USE, WRONG] : [NEW_COUNT, WRONG];
    }
    case "roll-over":
      return [accept("The register did roll over", "What it counted past its last digit is billed."), NEW_COUNT, WRONG];
    case "backwards":
      return [accept("It really flowed backwards", "The amount is subtracted from the bill."), NEW_COUNT, WRONG];
    case "unusual":
      return [REAL_USE, NEW_COUNT, WRONG];
    default:
      return verdictsOnLeftOut(doubt);
  }
}
