import { type Deframer, feedDeframer } from "../../protocol/deframer";

/** One frame, or one stretch of bytes that is none. */
export interface Explanation {
  json: object;
  lines: string[];
  /** Why it counts as damaged. */
  damage?: string;
}

const REASONS: Record<string, string> = {
  noise: "no frame begins here",
  truncated: "the frame ends early",
  length: "the length field is wrong",
  checksum: "the checksum is wrong",
  stop: "the stop byte is not where the length says",
  format: "the frame format is not type 3 (A0)",
  address: "an address is not 1, 2 or 4 bytes long",
  "header-checksum": "the header checksum is wrong",
  "closing-flag": "the closing flag is missing",
};

export function damaged(reason: string): Explanation {
  return { json: { error: reason }, lines: [], damage: reason };
}

/**
 * Explains each frame in `bytes`, and each damaged stretch once. `explain` is told whether the frame lies in the
 * wreck of another, and may then pass it over.
 */
export function explainStream(
  deframer: Deframer<string>,
  bytes: Uint8Array,
  explain: (isInWreck: boolean) => Explanation | undefined,
): Explanation[] {
  const explanations: Explanation[] = [];
  let damage: string | undefined;
  const found = (result: "frame" | "corrupt") => {
    if (result === "corrupt") {
      const isNew = damage === undefined || (damage === "noise" && deframer.damage !== "noise");
      if (isNew) explanations.push(damaged(REASONS[deframer.damage] ?? deframer.damage));
      if (isNew) damage = deframer.damage;
      return;
    }
    const explanation = explain(damage !== undefined && damage !== "noise");
    if (!explanation) return;
    explanations.push(explanation);
    damage = undefined;
  };
  feedDeframer(deframer, bytes, found, true);
  return explanations;
}
