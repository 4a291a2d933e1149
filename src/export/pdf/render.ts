// Lays a document out on A4 pages. Only the printer's process imports it: the library and the fonts take megabytes.
import fontkit from "@cantoo/fontkit";
import { grayscale, PageSizes, PDFDocument, type PDFFont, type PDFPage } from "@cantoo/pdf-lib";
import regularPath from "dejavu-fonts-ttf/ttf/DejaVuSansCondensed.ttf" with { type: "file" };
import boldPath from "dejavu-fonts-ttf/ttf/DejaVuSansCondensed-Bold.ttf" with { type: "file" };
import type { Block, Cell, Column, PrintedDocument, Row } from "./document";

// Lengths are in points.
const MARGIN = 48;
const CELL_GAP = 8;
const PAGE_NUMBER_WIDTH = 80;
const ROW_PADDING = 4;
const LINE_SPACING = 1.3;
const MUTED = 0.35;

interface Style {
  size: number;
  isBold?: boolean;
  /** From 0 for black to 1 for white. */
  grey?: number;
}

/** Each kind of text, with the space above it. */
const STYLES = {
  title: { size: 17, isBold: true, above: 18 },
  heading: { size: 11, isBold: true, above: 18 },
  text: { size: 9.5, above: 5 },
  small: { size: 8, grey: MUTED, above: 5 },
};
const CELL: Style = { size: 8.5 };
const NOTE: Style = { size: 7.5, grey: MUTED };

interface Line {
  text: string;
  style: Style;
}

/** Lines that stand under each other between two edges. */
interface Box {
  lines: Line[];
  left: number;
  width: number;
  isRightAligned?: boolean;
}

const heightOf = (lines: readonly Line[]) => lines.reduce((sum, { style }) => sum + style.size * LINE_SPACING, 0);

class Layout {
  private page!: PDFPage;
  /** How far above the page's foot the next line begins. */
  private top = 0;
  private readonly known: ReadonlySet<number>;
  private readonly width: number;

  constructor(
    private readonly pdf: PDFDocument,
    private readonly fonts: { regular: PDFFont; bold: PDFFont },
    private readonly size: [number, number],
  ) {
    this.known = new Set(fonts.regular.getCharacterSet()).intersection(new Set(fonts.bold.getCharacterSet()));
    this.width = size[0] - 2 * MARGIN;
    this.newPage();
  }

  add(block: Block): void {
    if (block.kind === "table") this.addTable(block.columns, block.rows);
    else if (block.kind === "beside") {
      const half = this.width / 2;
      this.top -= STYLES.text.above;
      this.draw([
        this.box(block.left, STYLES.text, MARGIN, half - CELL_GAP),
        { ...this.box(block.right, STYLES.text, MARGIN + half, half), isRightAligned: true },
      ]);
    } else {
      const style = STYLES[block.kind];
      this.top -= style.above;
      // A heading keeps room for what it heads.
      if (block.kind === "heading") this.makeRoom(80);
      for (const line of this.wrapped(block.text, style, this.width))
        this.draw([{ lines: [line], left: MARGIN, width: this.width }]);
    }
  }

  addFooters(text: string): void {
    const pages = this.pdf.getPages();
    const footer = this.shortened(text, NOTE, this.width - PAGE_NUMBER_WIDTH);
    for (const [index, page] of pages.entries()) {
      this.page = page;
      this.top = MARGIN - 12;
      const numbering = this.box(`Page ${index + 1} of ${pages.length}`, NOTE, MARGIN, this.width);
      this.drawBox(this.box(footer, NOTE, MARGIN, this.width));
      this.drawBox({ ...numbering, isRightAligned: true });
    }
  }

  private addTable(columns: readonly Column[], rows: readonly Row[]): void {
    const unit = (this.width + CELL_GAP) / columns.reduce((sum, { weight }) => sum + weight, 0);
    const boxesOf = (cells: Row["cells"], style: Style) => {
      let left = MARGIN;
      return columns.map(({ weight, isNumber }, index): Box => {
        const cell = cells[index] ?? "";
        const { text, note = "", isBold = style.isBold }: Cell = typeof cell === "string" ? { text: cell } : cell;
        // Text that begins right after a number would read as its continuation.
        const indent = !isNumber && columns[index - 1]?.isNumber ? CELL_GAP : 0;
        const width = weight * unit - CELL_GAP - indent;
        const box = {
          lines: [...this.wrapped(text, { ...style, isBold }, width), ...this.wrapped(note, NOTE, width)],
          left: left + indent,
          width,
          isRightAligned: isNumber,
        };
        left += weight * unit;
        return box;
      });
    };
    const headings = boxesOf(
      columns.map(({ heading }) => heading),
      NOTE,
    );
    this.top -= ROW_PADDING;
    this.drawRow(headings, []);
    const measured = rows.map(({ cells, isBold, remark = "" }) => {
      const boxes = boxesOf(cells, { ...CELL, isBold });
      const remarks = this.wrapped(remark, NOTE, this.width);
      const height = Math.max(...boxes.map(({ lines }) => heightOf(lines))) + heightOf(remarks) + 2 * ROW_PADDING;
      return { boxes, remarks, height };
    });
    const heightFrom = (index: number): number =>
      (measured[index]?.height ?? 0) + (rows[index + 1]?.staysWithPrevious ? heightFrom(index + 1) : 0);
    for (const [index, { boxes, remarks }] of measured.entries()) {
      const isNewPage = this.makeRoom(heightFrom(index));
      if (isNewPage) this.drawRow(headings, []);
      this.drawRow(boxes, remarks);
    }
  }

  private drawRow(boxes: readonly Box[], remarks: readonly Line[]): void {
    this.top -= ROW_PADDING;
    this.draw(boxes);
    for (const line of remarks) this.draw([{ lines: [line], left: MARGIN, width: this.width }]);
    this.top -= ROW_PADDING;
    const start = { x: MARGIN, y: this.top };
    const end = { x: MARGIN + this.width, y: this.top };
    this.page.drawLine({ start, end, thickness: 0.4, color: grayscale(0.75) });
  }

  /** Draws boxes side by side, and moves below the tallest. */
  private draw(boxes: readonly Box[]): void {
    const height = Math.max(...boxes.map(({ lines }) => heightOf(lines)));
    this.makeRoom(height);
    for (const box of boxes) this.drawBox(box);
    this.top -= height;
  }

  private drawBox({ lines, left, width, isRightAligned }: Box): void {
    let top = this.top;
    for (const { text, style } of lines) {
      const x = isRightAligned ? left + width - this.widthOf(text, style) : left;
      this.page.drawText(text, {
        x,
        y: top - style.size,
        size: style.size,
        font: this.fontOf(style),
        color: grayscale(style.grey ?? 0),
      });
      top -= style.size * LINE_SPACING;
    }
  }

  /** Returns true if it has begun a new page. */
  private makeRoom(height: number): boolean {
    const fits = this.top - height >= MARGIN;
    if (!fits) this.newPage();
    return !fits;
  }

  private newPage(): void {
    this.page = this.pdf.addPage(this.size);
    this.top = this.size[1] - MARGIN;
  }

  private box(text: string, style: Style, left: number, width: number): Box {
    return { lines: this.wrapped(text, style, width), left, width };
  }

  private wrapped(text: string, style: Style, width: number): Line[] {
    const lines: string[] = [];
    for (const paragraph of text === "" ? [] : text.split(/\r?\n/)) {
      let line = "";
      for (const word of this.printable(paragraph).split(" ")) {
        const longer = line === "" ? word : `${line} ${word}`;
        if (this.widthOf(longer, style) <= width) line = longer;
        else {
          if (line !== "") lines.push(line);
          lines.push(...this.pieces(word, style, width));
          line = lines.pop() ?? "";
        }
      }
      lines.push(line);
    }
    return lines.map((line) => ({ text: line, style }));
  }

  private shortened(text: string, style: Style, width: number): string {
    const [start, rest] = this.pieces(this.printable(text), style, width);
    return rest === undefined ? text : `${start}…`;
  }

  /** A word cut into pieces that each fit. */
  private pieces(word: string, style: Style, width: number): string[] {
    const pieces = [""];
    for (const letter of word) {
      const last = pieces.pop() ?? "";
      pieces.push(...(last !== "" && this.widthOf(last + letter, style) > width ? [last, letter] : [last + letter]));
    }
    return pieces;
  }

  /** A letter that the font lacks would vanish, so the replacement character shows where it was. */
  private printable(text: string): string {
    const letters = [
      ...text
        .normalize()
        .replace(/\p{Cc}/gu, " ")
        .replace(/\p{Cf}/gu, ""),
    ];
    return letters.map((letter) => (this.known.has(letter.codePointAt(0) ?? 0) ? letter : "\uFFFD")).join("");
  }

  private fontOf({ isBold }: Style): PDFFont {
    return isBold ? this.fonts.bold : this.fonts.regular;
  }

  private widthOf(text: string, style: Style): number {
    return this.fontOf(style).widthOfTextAtSize(text, style.size);
  }
}

export async function renderPdf({ title, footer, isLandscape, blocks }: PrintedDocument): Promise<Uint8Array> {
  // Without the time of making, the same document gives the same file.
  const pdf = await PDFDocument.create({ updateMetadata: false });
  pdf.registerFontkit(fontkit);
  pdf.setTitle(title);
  // With ligatures, a search for "Office" would not find the word.
  const embed = async (path: string) =>
    pdf.embedFont(await Bun.file(path).bytes(), { subset: true, features: { liga: false } });
  const fonts = { regular: await embed(regularPath), bold: await embed(boldPath) };
  const [short, long] = PageSizes.A4;
  const layout = new Layout(pdf, fonts, isLandscape ? [long, short] : [short, long]);
  for (const block of blocks) layout.add(block);
  layout.addFooters(footer);
  return pdf.save();
}
