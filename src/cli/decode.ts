import { existsSync } from "node:fs";
import { parseHex } from "../core/bytes";
import { G13Error } from "../core/errors";
import { validate } from "../core/schema";
import { escapeControls } from "../core/text";
import { SECURITY_SETTINGS } from "../drivers/dlms/schemas";
import type { Keys } from "../protocol/dlms/ciphering";
import { parseArguments, UsageError } from "./arguments";
import type { Explanation } from "./decode/explanation";
import { explainHdlc } from "./decode/hdlc";
import { explainMbus } from "./decode/mbus";
import { parseHexText, readHexFile } from "./hex-input";
import { print, printError } from "./output";
import type { Command } from "./platform";

const help = `Usage: g13 decode mbus [--json] FILE...
       g13 decode hdlc [--json] [--key HEX [--auth-key HEX]] FILE...

Explains captured frames. A FILE holds any number of them as hex, spaced or not, in
either case, with or without 0x and commas; # begins a comment. "-" is standard input,
and hex may also stand in place of the files.

It may also be a dump from xxd, hexdump -C, od -t x1 or Wireshark, or a serial terminal's
log. Offsets and text columns are checked against the bytes; times and RX or TX are skipped.

  mbus     Wired M-Bus frames, with the records of any vendor
  hdlc     DLMS/COSEM over HDLC, as on the EQ bus. Segments and blocks are joined,
           and an APDU without a frame is read too.
  --json   One JSON object for each frame, each on its own line
  --key, --auth-key
           The meter's encryption and authentication keys, for ciphered DLMS. The
           capture must begin with the association, unless it is in general-glo.

The exit status is 1 if a frame is damaged; the reason goes to standard error.

Examples:
  g13 decode mbus readout.hex
  g13 decode mbus 10 7B 01 7C 16
  echo 7EA00802232193BD647E | g13 decode hdlc --json -`;

const EXPLAINERS = new Map<string, (bytes: Uint8Array, keys?: Keys) => Explanation[]>([
  ["mbus", explainMbus],
  ["hdlc", explainHdlc],
]);

const OPTIONS = { json: { type: "boolean" }, key: { type: "string" }, "auth-key": { type: "string" } } as const;

function keysOf(key: string | undefined, authenticationKey: string | undefined): Keys | undefined {
  if (key === undefined && authenticationKey !== undefined) throw new UsageError("--auth-key needs --key");
  const bytes = (text: string, flag: string) => parseHex(validate(SECURITY_SETTINGS.encryption_key, text, flag));
  return key
    ? { encryption: bytes(key, "--key"), authentication: bytes(authenticationKey ?? "", "--auth-key") }
    : undefined;
}

/** The bytes of arguments that are hex, or undefined if they name files. */
function pastedHex(args: readonly string[]): Uint8Array | undefined {
  if (args.some((arg) => arg === "-" || existsSync(arg))) return undefined;
  const text = args.join(" ");
  try {
    return parseHexText(text, "the arguments");
  } catch (error) {
    const isMeantAsHex = /^\s*[0-9a-f]{2,}:?\s|\n/i.test(text);
    if (isMeantAsHex) throw error;
    return undefined;
  }
}

interface OutputOptions {
  asJson: boolean;
  /** Whether the text begins with the name of its source. */
  hasTitle: boolean;
}

/** Prints the explanations, and returns the exit status: 1 if a frame is damaged. */
function report(source: string, explanations: readonly Explanation[], { asJson, hasTitle }: OutputOptions): number {
  if (hasTitle && !asJson) print(`${escapeControls(source)}:`);
  for (const [index, { json, lines, damage }] of explanations.entries()) {
    if (asJson) print(JSON.stringify(json));
    else if (lines.length === 1) print(...lines);
    else if (lines.length > 1) print(lines.join("\n"), "");
    if (damage) printError(`${source}, frame ${index + 1}: ${damage}`);
  }
  return explanations.some(({ damage }) => damage) ? 1 : 0;
}

export const decode: Command = {
  summary: "Explain M-Bus or HDLC frames given as hex",
  help,
  async run(args) {
    const { values, positionals } = parseArguments(args, OPTIONS, { allowPositionals: true });
    const [protocol = "", ...files] = positionals;
    const explain = EXPLAINERS.get(protocol.toLowerCase());
    if (!explain) throw new UsageError("say which protocol to decode: mbus or hdlc");
    if (files.length === 0) throw new UsageError('give a file of hex, or "-" for standard input');
    const asJson = values.json ?? false;
    const keys = keysOf(values.key, values["auth-key"]);
    if (keys && explain !== explainHdlc) throw new UsageError("--key goes with hdlc only");
    const pasted = pastedHex(files);
    if (pasted) return report("the arguments", explain(pasted, keys), { asJson, hasTitle: false });
    let status = 0;
    for (const file of files) {
      try {
        const source = file === "-" ? "standard input" : file;
        const bytes = await readHexFile(file);
        const fileStatus = report(source, explain(bytes, keys), { asJson, hasTitle: files.length > 1 });
        status = Math.max(status, fileStatus);
      } catch (error) {
        if (!(error instanceof G13Error)) throw error;
        printError(error.message);
        status = 1;
      }
    }
    return status;
  },
};
