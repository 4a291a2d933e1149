import { parse, stringify, TomlError } from "smol-toml";
import { G13Error } from "./errors";

/** Parses TOML with any line ends. `name` is what to call the text in an error. */
export function parseToml(text: string, name: string): Record<string, unknown> {
  const lines = text.split(/\r\n?|\n/);
  try {
    return parse(lines.join("\n"));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const [reason] = error.message.replace("Invalid TOML document: ", "").split("\n");
    // Text that is copied from a web page has them, and no editor shows them.
    const hint = lines[error.line - 1]?.includes("\u00a0")
      ? "; the line has a no-break space, so type its spaces anew"
      : "";
    throw new G13Error("invalid", `${name}, line ${error.line}: not valid TOML (${reason})${hint}`);
  }
}

/** Writes a document as TOML, without the keys that are undefined. */
export function formatToml(document: object): string {
  return stringify(JSON.parse(JSON.stringify(document)));
}
