import { G13Error } from "../core/errors";

/** A simulated meter's refusal of a request. Each protocol answers it with its own error code. */
export class Refusal extends G13Error {
  constructor() {
    super("invalid", "the meter does not take that");
  }
}

/** Refuses the request that is being served, unless `condition` holds. */
export function acceptIf(condition: unknown): asserts condition {
  if (!condition) throw new Refusal();
}
