import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { G13Error } from "../core/errors";

/** A mistake in the command line, as opposed to a failure of what it asked for. */
export class UsageError extends G13Error {
  constructor(message: string) {
    super("invalid", message);
  }
}

export function parseArguments<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  takesFiles = false,
) {
  // A loose pass first, for messages in our own words.
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional" && !takesFiles) throw new UsageError(`unexpected argument "${token.value}"`);
    if (token.kind !== "option") continue;
    const type = Object.hasOwn(options, token.name) ? options[token.name]?.type : undefined;
    if (!type) throw new UsageError(`unknown option ${token.rawName}`);
    const hasValue = Boolean(token.value) && (token.inlineValue || !token.value?.startsWith("-"));
    if (type === "string" && !hasValue) throw new UsageError(`${token.rawName} needs a value`);
    if (type === "boolean" && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value`);
  }
  return parseArgs({ args, options, allowPositionals: true });
}
