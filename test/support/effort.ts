/** `bun run fuzz` puts a seed in G13_FUZZ, which turns the quick runs into long ones. */
export const IS_LONG = Boolean(process.env.G13_FUZZ);
export const SEED = Number(process.env.G13_FUZZ || 13);
export const sized = (quick, long) => (IS_LONG ? long : quick);
export const LIMIT_MS = sized(120_000, 1_800_000);
