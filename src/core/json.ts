import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { G13Error, requireValid } from "./errors";

const MAX_DEPTH = 32;
const STRICT = { disallowComments: true, allowTrailingComma: false };

function positionIn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** It never quotes the text, which may hold a password. */
function syntaxError(text: string, { error, offset }: ParseError): G13Error {
  const reason = printParseErrorCode(error)
    .replace(/(?<=.)[A-Z]/g, " $&")
    .toLowerCase();
  return new G13Error("invalid", `JSON parse error at ${positionIn(text, offset)}: ${reason}`);
}

/** JSON.parse would keep the last value of a repeated key without a word. */
function refuseRepeatedKeys(text: string, { type, children = [] }: Node): void {
  const values = new Map<string, unknown>();
  for (const property of type === "object" ? children : []) {
    const [key, item] = property.children as [Node, Node];
    const value = getNodeValue(item);
    if (values.has(key.value) && !Bun.deepEquals(values.get(key.value), value)) {
      const position = positionIn(text, key.offset);
      throw new G13Error("invalid", `${key.value} is given more than once, with different values (${position})`);
    }
    values.set(key.value, value);
  }
  for (const child of children) refuseRepeatedKeys(text, child);
}

/** The parser and its callers are recursive. */
function requireShallow(text: string): void {
  let depth = 0;
  const enter = () => {
    depth++;
    requireValid(depth <= MAX_DEPTH, `JSON parse error: it is nested more than ${MAX_DEPTH} levels deep`);
  };
  const leave = () => {
    depth--;
  };
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave }, STRICT);
}

/** Throws an "invalid" error with the position of the first fault, which JSON.parse does not tell. */
export function parseJson(text: string): unknown {
  requireShallow(text);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, STRICT);
  if (errors[0]) throw syntaxError(text, errors[0]);
  if (tree) refuseRepeatedKeys(text, tree);
  return JSON.parse(text);
}
