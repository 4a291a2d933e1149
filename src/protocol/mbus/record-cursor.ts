import { byteAt } from "../../core/bytes";

export type Coding = "none" | "integer" | "real" | "bcd" | "negative-bcd" | "text" | "binary";

/** Meters disagree on whether a plain-text unit comes before or after the VIFEs. */
type PlainTextLayout = "text-first" | "vifes-first";

const EXTENSION = 0x80;
const MAX_EXTENSIONS = 10;
const PLAIN_TEXT = 0x7c;
const VARIABLE_LENGTH = 0x0d;
/** The length of a record's data, by the low four bits of its DIF. */
const DATA_LENGTHS = Uint8Array.of(0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6);
const ENDS_EARLY = "the record ends early";

function fixedCoding(dataField: number): Coding {
  if (dataField === 0 || dataField === 8) return "none";
  if (dataField === 5) return "real";
  return dataField < 8 ? "integer" : "bcd";
}

/** Walks one record and reports where its parts lie. It allocates nothing. */
export class RecordCursor {
  readonly start: number;
  /** Where the VIF is. The DIF and its DIFEs lie before it. */
  vifAt = 0;
  vif = 0;
  vifeStart = 0;
  vifeEnd = 0;
  textStart = 0;
  textEnd = 0;
  coding: Coding = "none";
  dataStart = 0;
  dataEnd = 0;
  /** Why `read` returned false. */
  problem = "";

  constructor(
    readonly bytes: Uint8Array,
    private at: number,
    private readonly layout: PlainTextLayout,
  ) {
    this.start = at;
  }

  /**
   * Walks the record, and returns whether it is whole. A DIF that begins no record is the caller's to handle, and
   * counts as reserved here.
   */
  read(): boolean {
    const dif = byteAt(this.bytes, this.at++);
    if ((dif & 0x0f) === 0x0f) return this.fail("reserved DIF");
    return this.readDifes(dif) && this.readVib() && this.readData(dif & 0x0f);
  }

  private readDifes(dif: number): boolean {
    for (let byte = dif; byte & EXTENSION; byte = byteAt(this.bytes, this.at++)) {
      if (this.at - this.start > MAX_EXTENSIONS) return this.fail("more than ten DIFEs");
      if (this.at >= this.bytes.length) return this.fail(ENDS_EARLY);
    }
    return true;
  }

  private readVib(): boolean {
    if (this.at >= this.bytes.length) return this.fail(ENDS_EARLY);
    this.vifAt = this.at;
    this.vif = byteAt(this.bytes, this.at++);
    this.textStart = this.at;
    this.textEnd = this.at;
    if ((this.vif & 0x7f) !== PLAIN_TEXT) return this.readVifes();
    return this.layout === "text-first" ? this.readText() && this.readVifes() : this.readVifes() && this.readText();
  }

  private readVifes(): boolean {
    this.vifeStart = this.at;
    for (let byte = this.vif; byte & EXTENSION; byte = byteAt(this.bytes, this.at++)) {
      if (this.at - this.vifeStart === MAX_EXTENSIONS) return this.fail("more than ten VIFEs");
      if (this.at >= this.bytes.length) return this.fail(ENDS_EARLY);
    }
    this.vifeEnd = this.at;
    return true;
  }

  private readText(): boolean {
    if (this.at >= this.bytes.length) return this.fail(ENDS_EARLY);
    this.textStart = this.at + 1;
    this.textEnd = this.textStart + byteAt(this.bytes, this.at);
    this.at = this.textEnd;
    return this.at <= this.bytes.length || this.fail(ENDS_EARLY);
  }

  private readData(dataField: number): boolean {
    if (dataField !== VARIABLE_LENGTH) return this.take(fixedCoding(dataField), byteAt(DATA_LENGTHS, dataField));
    if (this.at >= this.bytes.length) return this.fail(ENDS_EARLY);
    const lvar = byteAt(this.bytes, this.at++);
    if (lvar <= 0xbf) return this.take("text", lvar);
    if (lvar <= 0xc9) return this.take("bcd", lvar - 0xc0);
    if (lvar >= 0xd0 && lvar <= 0xd9) return this.take("negative-bcd", lvar - 0xd0);
    if (lvar >= 0xe0 && lvar <= 0xef) return this.take("binary", lvar - 0xe0);
    if (lvar >= 0xf0 && lvar <= 0xf4) return this.take("binary", 4 * (lvar - 0xec));
    if (lvar === 0xf5 || lvar === 0xf6) return this.take("binary", lvar === 0xf5 ? 48 : 64);
    return this.fail("variable-length data of no known length");
  }

  private take(coding: Coding, length: number): boolean {
    this.coding = coding;
    this.dataStart = this.at;
    this.dataEnd = this.at + length;
    this.at = this.dataEnd;
    return this.at <= this.bytes.length || this.fail(ENDS_EARLY);
  }

  private fail(problem: string): false {
    this.problem = problem;
    return false;
  }
}
