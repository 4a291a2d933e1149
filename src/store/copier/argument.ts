/** As its first argument, this makes the compiled program run `main.ts` of this folder in place of the gateway. */
export const COPIER_ARGUMENT = "database-copier";
