import { type Deframer, feedDeframer } from "../../protocol/deframer";

/** What `g13 decode` prints about one frame, or about one stretch of bytes that is not a frame. */
export interface Explanation {
  json: object | undefined;
  lines: string[];
  /** Why the bytes count as damaged. Absent for a good frame. */
  damage?: string;
}

const DAMAGE_REASONS: Record<string, string> = {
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
 * Explains each frame in `bytes`, and each damaged stretch once. `explain` is told whether the frame follows a
 * damaged one. It may then be only data inside that frame, which `explain` skips by returning undefined.
 */
export function explainStream(
  deframer: Deframer<string>,
  bytes: Uint8Array,
  explain: (followsDamage: boolean) => Explanation | undefined,
): Explanation[] {
  const explanations: Explanation[] = [];
  let damage: string | undefined;
  const onResult = (result: "frame" | "corrupt") => {
    if (result === "corrupt") {
      const isNew = damage === undefined || (damage === "noise" && deframer.damage !== "noise");
      if (!isNew) return;
      damage = deframer.damage;
      explanations.push(damaged(DAMAGE_REASONS[damage] ?? damage));
      return;
    }
    const followsDamage = damage !== undefined && damage !== "noise";
    const explanation = explain(followsDamage);
    if (!explanation) return;
    explanations.push(explanation);
    damage = undefined;
  };
  feedDeframer(deframer, bytes, onResult, true);
  return explanations;
}
