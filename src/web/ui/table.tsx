import type { ComponentChildren } from "preact";

interface TableProps {
  label: string;
  headings: readonly string[];
  rows: readonly (readonly ComponentChildren[])[];
  /** The index of the first column that holds numbers. It and those after it are aligned right. */
  firstNumberColumn?: number;
  /** True if the last column holds words all the same. */
  endsInWords?: boolean;
  /**
   * What a row becomes on a phone, where the table would be too wide. It "stacks" into lines, with the numbers under
   * their headings, or it "runs-on" as one line of small print under its first cell.
   */
  onPhone?: "stacks" | "runs-on";
}

/** A table that scrolls sideways. The first cell of each row is that row's heading. */
export function Table({
  label,
  headings,
  rows,
  firstNumberColumn = headings.length,
  endsInWords,
  onPhone,
}: TableProps) {
  const numbersEnd = endsInWords ? headings.length - 1 : headings.length;
  const align = (column: number) => (column >= firstNumberColumn && column < numbersEnd ? "number" : undefined);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section class={`scroll ${onPhone ?? ""}`} tabIndex={0} aria-label={`${label} table`}>
      <table>
        <thead>
          <tr>
            {headings.map((text, column) =>
              text ? (
                <th key={column} scope="col" class={align(column)}>
                  {text}
                </th>
              ) : (
                <td key={column} />
              ),
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map(([first, ...cells], index) => (
            <tr key={index}>
              <th scope="row">{first}</th>
              {cells.map((cell, column) => (
                <td
                  key={column}
                  class={align(column + 1)}
                  data-heading={onPhone === "stacks" && cell ? headings[column + 1] : undefined}
                >
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
