/** A cell of a table. `note` stands under the text, in small print. */
export interface Cell {
  text: string;
  note?: string;
  isBold?: boolean;
}

export interface Column {
  heading: string;
  /** Its share of the page's width, in proportion to the others'. */
  weight: number;
  isNumber?: boolean;
}

export interface Row {
  cells: (string | Cell)[];
  isBold?: boolean;
  /** Small print under the whole row. */
  remark?: string;
  /** No page begins with it, so that a total is never alone on its page. */
  staysWithPrevious?: boolean;
}

export type Block =
  | { kind: "title" | "heading" | "text" | "small"; text: string }
  | { kind: "beside"; left: string; right: string }
  | { kind: "table"; columns: Column[]; rows: Row[] };

/** What a PDF says, with no layout. Its texts may have several lines. */
export interface PrintedDocument {
  title: string;
  /** It stands at the foot of each page, cut to one line. */
  footer: string;
  isLandscape?: boolean;
  blocks: Block[];
}
