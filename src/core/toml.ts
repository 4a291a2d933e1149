import { parse, stringify, TomlError } from "smol-toml";
import { G13Error } from "./errors";

/** Parses TOML with any line ends. `name` is what to call the text in an error. */
export function parseToml(text: string, name: string): Record<string, unknown> {
  try {
    return parse(text.replace(/\r\n?/g, "\n"));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const [reason] = error.message.replace("Invalid TOML document: ", "").split("\n");
    throw new G13Error("invalid", `${name}, line ${error.line}: not valid TOML (${reason})`);
  }
}

/** Writes a document as TOML, without the keys that are undefined. */
export function formatToml(document: object): string {
  return stringify(JSON.parse(JSON.stringify(document)));
}
