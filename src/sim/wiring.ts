/** The transformer of L2 turned round, no voltage on L3, L2 and L3 swapped, and a ratio of 5/5. */
export const WIRING_FAULTS = ["ct-reversed", "phase-missing", "phase-order", "default-ratio"] as const;
