import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { G13Error } from "../core/errors";

/** A mistake in the command line, as opposed to a failure of what it asked for. */
export class UsageError extends G13Error {
  constructor(message: string) {
    super("invalid", message);
  }
}

/** Parses a command's arguments, and throws a `UsageError` at the first mistake. */
export function parseArguments<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  { allowPositionals = false } = {},
) {
  // Check the tokens here first, since the errors of parseArgs are worded for programmers.
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind === "positional" && !allowPositionals) throw new UsageError(`unexpected argument "${token.value}"`);
    if (token.kind !== "option") continue;
    const type = Object.hasOwn(options, token.name) ? options[token.name]?.type : undefined;
    if (!type) throw new UsageError(`unknown option ${token.rawName}`);
    const hasValue = Boolean(token.value) && (token.inlineValue || !token.value?.startsWith("-"));
    if (type === "string" && !hasValue) throw new UsageError(`${token.rawName} needs a value`);
    if (type === "boolean" && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value`);
  }
  return parseArgs({ args, options, allowPositionals: true });
}
