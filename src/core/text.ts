import { isAscii, isUtf8 } from "node:buffer";
import { G13Error, requireValid } from "./errors";

const utf8 = new TextDecoder("utf-8", { fatal: true });

function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes.length < 2) return undefined;
  const [first, second] = bytes;
  // Without a byte-order mark, the first character gives it away: our formats all begin in ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}

/** Text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (order === "utf-16be" ? units.swap16() : units).toString("utf16le").replace(/^\uFEFF/, "");
  }
  try {
    return utf8.decode(bytes);
  } catch {
    // Whole UTF-8 letters beside broken ones: as Windows-1252, each would turn into two wrong ones.
    const letters = /[^\p{ASCII}\uFFFD]/u.test(new TextDecoder().decode(bytes));
    requireValid(!letters, "the text mixes UTF-8 with another encoding; save it as UTF-8");
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** Whether `decodeText` can only guess that the bytes are Windows-1252. */
export function isCodePage(bytes: Uint8Array): boolean {
  return !utf16Order(bytes) && !isUtf8(bytes);
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new G13Error("invalid", `the charset ${charset} is not supported; use UTF-8`);
  }
}

/** Text that is declared to be in `charset`. A byte-order mark, or plain ASCII, leaves no doubt and counts for more. */
export function decodeDeclared(bytes: Uint8Array, charset: string): string {
  const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  if (hasUtf8Mark || utf16Order(bytes) || isAscii(bytes)) return decodeText(bytes);
  const decoder = decoderFor(charset);
  const isMislabelled = decoder.encoding !== "utf-8" && isUtf8(bytes);
  requireValid(!isMislabelled, `the text is declared as ${charset}, but it is UTF-8; declare charset=utf-8`);
  try {
    return decoder.decode(bytes);
  } catch {
    throw new G13Error("invalid", `the text is declared as ${charset}, but it is not; declare its real charset`);
  }
}

/** Makes outside text safe for one line of a terminal or log. */
export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** The first `maxLength` characters of a longer text, and an ellipsis. Half a surrogate pair at the cut is replaced. */
export function shortened(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…`.toWellFormed() : text;
}
