import { existsSync } from "node:fs";
import { parseHex } from "../core/bytes";
import { G13Error } from "../core/errors";
import { validate } from "../core/schema";
import { escapeControls } from "../core/text";
import { builtInProfiles } from "../devices/built-in";
import { DRIVERS } from "../drivers/all";
import { SECURITY_SETTINGS } from "../drivers/dlms/schemas";
import type { Telegram } from "../model/telegrams";
import type { Keys } from "../protocol/dlms/ciphering";
import { parseArguments, UsageError } from "./arguments";
import type { Explanation } from "./decode/explanation";
import { explainHdlc } from "./decode/hdlc";
import { explainMbus } from "./decode/mbus";
import { explainTelegram, waysToRead } from "./decode/telegrams";
import { parseHexText, readHexFile } from "./hex-input";
import { readInput } from "./input";
import { print, printError } from "./output";
import type { Command } from "./platform";

const help = `Usage: g13 decode mbus [--json] FILE...
       g13 decode hdlc [--json] [--key HEX [--auth-key HEX]] FILE...
       g13 decode wmbus|p1|sml|iec62056|dlms-push [--json] [--key HEX [--auth-key HEX]] FILE...

Explains captured frames. A FILE holds any number of them as hex, spaced or not, in
either case, with or without 0x and commas; # begins a comment. "-" is standard input,
and hex may also stand in place of the files.

It may also be a dump from xxd, hexdump -C, od -t x1 or Wireshark, or a serial terminal's
log. Offsets and text columns are checked against the bytes; times and RX or TX are skipped.

  mbus     Wired M-Bus frames, with the records of any vendor
  hdlc     DLMS/COSEM over HDLC, as on the EQ bus. Segments and blocks are joined,
           and an APDU without a frame is read too.
  wmbus, p1, sml, iec62056, dlms-push
           The readings in the telegrams of meters that send by themselves. FILE may
           also be the raw bytes of a capture, or what a radio receiver has printed.
  --json   One JSON object for each frame, each on its own line
  --key, --auth-key
           The meter's encryption and authentication keys. For hdlc, the capture
           must begin with the association, unless it is in general-glo.

The exit status is 1 if a frame is damaged or gives no reading; the reason goes to standard error.

Examples:
  g13 decode mbus readout.hex
  g13 decode mbus 10 7B 01 7C 16
  g13 decode p1 capture.txt --json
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
    if (asJson && json) print(JSON.stringify(json));
    else if (lines.length === 1) print(...lines);
    else if (lines.length > 1) print(lines.join("\n"), "");
    if (damage) printError(`${source}, frame ${index + 1}: ${damage}`);
  }
  return explanations.some(({ damage }) => damage) ? 1 : 0;
}

/** Explains a file, or bytes that were given as hex in its place. */
type Explain = (input: string | Uint8Array) => Promise<Explanation[]>;

function explainerFor(protocol: string, keys: Keys | undefined): Explain {
  const explainFrames = EXPLAINERS.get(protocol);
  const decodeTelegrams = DRIVERS.find(({ id }) => id === protocol)?.decode;
  if (keys && explainFrames === explainMbus) throw new UsageError("--key does not go with mbus");
  if (explainFrames)
    return async (input) => explainFrames(typeof input === "string" ? await readHexFile(input) : input, keys);
  if (!decodeTelegrams) {
    const names = [...EXPLAINERS.keys(), ...DRIVERS.filter((driver) => driver.decode).map(({ id }) => id)];
    throw new UsageError(`say which protocol to decode: ${names.join(", ")}`);
  }
  const authKey = keys?.authentication.length ? keys.authentication : undefined;
  const access = { key: keys?.encryption, authKey, profiles: builtInProfiles().map(({ profile }) => profile) };
  return async (input) => {
    const ways = typeof input === "string" ? await readInput(input, waysToRead) : [[input]];
    const outcomes = ways.map((pieces) => decodeTelegrams(pieces, access));
    const goodCount = (telegrams: Telegram[]) => telegrams.filter(({ reports }) => reports.length > 0).length;
    const [best = []] = outcomes.sort((left, right) => goodCount(right) - goodCount(left));
    return best.length > 0
      ? best.map(explainTelegram)
      : [{ json: undefined, lines: [], damage: `no ${protocol} telegram is there` }];
  };
}

export const decode: Command = {
  summary: "Explain captured frames and telegrams",
  help,
  async run(args) {
    const { values, positionals } = parseArguments(args, OPTIONS, { allowPositionals: true });
    const [protocol = "", ...files] = positionals;
    const explain = explainerFor(protocol.toLowerCase(), keysOf(values.key, values["auth-key"]));
    if (files.length === 0) throw new UsageError('give a file of hex, or "-" for standard input');
    const isKey = (arg: string) =>
      files.length > 1 && /^[0-9a-f]{32}$/i.test(arg) && files.some((file) => existsSync(file));
    if (files.some(isKey)) throw new UsageError("a key must follow --key");
    const asJson = values.json ?? false;
    const pasted = pastedHex(files);
    if (pasted) return report("the arguments", await explain(pasted), { asJson, hasTitle: false });
    let status = 0;
    for (const file of files) {
      try {
        const source = file === "-" ? "standard input" : file;
        status = Math.max(status, report(source, await explain(file), { asJson, hasTitle: files.length > 1 }));
      } catch (error) {
        if (!(error instanceof G13Error)) throw error;
        printError(error.message);
        status = 1;
      }
    }
    return status;
  },
};
