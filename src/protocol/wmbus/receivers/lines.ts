// Receivers that print each telegram as a line of hex: a CUL, rtl_wmbus, and whatever prints only the hex.
import { byteAt, hexDigitValue } from "../../../core/bytes";
import { lengthInFormatA, stripFormatA, stripFormatB } from "../link";
import { chipDbm, type RadioMode, type Receiver, ReceiverDeframer, type Verdict } from "./receiver";

const MAX_LINE_BYTES = 2048;
const MAX_FRAME_BYTES = 300;
const code = (character: string) => character.charCodeAt(0);
const Char = { cr: 13, lf: 10, space: 32, semicolon: 59, zero: 48, x: code("x"), cul: code("b"), formatB: code("Y") };
const CUL_VERSION = code("V");
/** A CUL adds a link quality and a signal strength. */
const CUL_SIGNAL_BYTES = 2;

const isLineEnd = (byte: number | undefined) => byte === Char.cr || byte === Char.lf;
const isText = (byte: number) => (byte >= Char.space && byte < 0x7f) || byte === 9;

class LineDeframer extends ReceiverDeframer {
  private readonly frame = new Uint8Array(MAX_FRAME_BYTES);
  private readonly stripped = new Uint8Array(MAX_FRAME_BYTES);
  /** True within a line that gave nothing, whose tail could pass for a shorter telegram. */
  private skipsLine = false;

  constructor() {
    super(new Uint8Array(MAX_LINE_BYTES));
  }

  protected override skipFill(start: number, end: number): number {
    let at = start;
    while (this.skipsLine && at < end && isText(byteAt(this.buffer, at))) at++;
    if (at < end) this.skipsLine = false;
    while (at < end && (isLineEnd(this.buffer[at]) || this.buffer[at] === Char.space)) at++;
    return at;
  }

  protected inspect(start: number, end: number): Verdict {
    const { buffer } = this;
    let at = start;
    while (at < end && isText(byteAt(buffer, at))) at++;
    if (at === end && end - start < MAX_LINE_BYTES) return "incomplete";
    this.frameEnd = at;
    const verdict = at < end && isLineEnd(buffer[at]) ? this.inspectLine(start, at) : "noise";
    this.skipsLine = verdict !== "frame" && at > start;
    return verdict;
  }

  private inspectLine(start: number, end: number): Verdict {
    const { buffer } = this;
    this.signalDbm = 0;
    if (buffer[start] === CUL_VERSION && buffer[start + 1] === Char.space) return this.takeAnswer();
    if (buffer[start + 2] === Char.semicolon) return this.inspectRtlLine(start, end);
    // A line of hex in small letters may begin with a b too, but has an even number of digits.
    const isFormatB = buffer[start + 1] === Char.formatB;
    if (buffer[start] === Char.cul && (isFormatB || this.readHex(start, end) < 0))
      return this.inspectCulFrame(this.readHex(start + (isFormatB ? 2 : 1), end), isFormatB);
    const length = this.readHex(start, end);
    if (length <= 0) return "noise";
    const lField = byteAt(this.frame, 0);
    if (length === lengthInFormatA(lField)) return this.takeStripped(stripFormatA(this.frame, length, this.stripped));
    if (length !== lField + 1) return "length";
    const withoutCrcs = stripFormatB(this.frame, length, this.stripped);
    return withoutCrcs > 0 ? this.takeStripped(withoutCrcs) : this.takeTelegram(this.frame, 1, length);
  }

  /** Its second field says whether the CRCs were right, and its last is the telegram without them. */
  private inspectRtlLine(start: number, end: number): Verdict {
    if (this.buffer[start + 3] === Char.zero) return "checksum";
    const length = this.readHex(this.buffer.lastIndexOf(Char.semicolon, end) + 1, end);
    return length === byteAt(this.frame, 0) + 1 ? this.takeTelegram(this.frame, 1, length) : "length";
  }

  private inspectCulFrame(length: number, isFormatB: boolean): Verdict {
    if (length <= 0) return "noise";
    const lField = byteAt(this.frame, 0);
    const expected = isFormatB ? lField + 1 : lengthInFormatA(lField);
    if (length < expected) return "truncated";
    if (length === expected + CUL_SIGNAL_BYTES) this.signalDbm = chipDbm(byteAt(this.frame, length - 1));
    return this.takeStripped((isFormatB ? stripFormatB : stripFormatA)(this.frame, length, this.stripped));
  }

  private takeStripped(length: number): Verdict {
    return length > 0 ? this.takeTelegram(this.stripped, 1, length) : "checksum";
  }

  /** Fills `frame`, and returns the number of bytes, or -1 if the text is no hex. */
  private readHex(start: number, end: number): number {
    const { buffer } = this;
    let digits = 0;
    for (let at = buffer[start + 1] === Char.x ? start + 2 : start; at < end; at++) {
      if (buffer[at] === Char.space) continue;
      const digit = hexDigitValue(byteAt(buffer, at));
      if (digit < 0 || digits === 2 * MAX_FRAME_BYTES) return -1;
      this.frame[digits >> 1] = digits & 1 ? (byteAt(this.frame, digits >> 1) << 4) | digit : digit;
      digits++;
    }
    return digits & 1 ? -1 : digits >> 1;
  }
}

/** A CUL in mode C hears mode T too. */
const CUL_MODES: Record<RadioMode, string> = { s: "brs", t: "brt", c: "brc", ct: "brc" };

export const CUL: Receiver = {
  label: "CUL",
  baudRate: 38_400,
  deframer: () => new LineDeframer(),
  setUp: (mode) => ["X21", CUL_MODES[mode]].map((command) => Buffer.from(`${command}\r\n`)),
  ping: Buffer.from("\r\nV\r\n"),
};

export const LINES: Receiver = {
  label: "lines of hex",
  baudRate: 115_200,
  deframer: () => new LineDeframer(),
  setUp: () => [],
};
