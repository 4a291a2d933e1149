import type { ComponentChildren } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import { Empty } from "./load";

interface Titled {
  title: string;
  /** What stands beside the title. */
  aside?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({ title, aside, children }: Titled) {
  useEffect(() => {
    document.title = `${title} · g13`;
  }, [title]);
  return (
    <>
      <div class="heading">
        <h1>{title}</h1>
        {aside}
      </div>
      {children}
    </>
  );
}

export function Card({ title, aside, wide, children }: Titled & { wide?: boolean }) {
  const id = useId();
  return (
    <section class={wide ? "card wide" : "card"} aria-labelledby={id}>
      <div class="heading">
        <h2 id={id}>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

export function Missing({ what }: { what: string }) {
  return (
    <Page title="Not found">
      <Empty>
        There is no such {what}, or you have no access to it. <a href="#/">Go to Home</a>
      </Empty>
    </Page>
  );
}

export interface Tab {
  href: string;
  label: string;
  count?: number;
}

/** A row of tabs. They are links, so that each has its own URL. `pills` is the style for a second level. */
export function Tabs({
  label,
  tabs,
  current,
  pills,
}: {
  label: string;
  tabs: readonly Tab[];
  current?: string;
  pills?: boolean;
}) {
  const element = useRef<HTMLElement>(null);
  useEffect(() => {
    const strip = element.current as HTMLElement;
    const sizes = new ResizeObserver(() => {
      const chosen = strip.querySelector<HTMLElement>("[aria-current]");
      if (chosen) strip.scrollTo(chosen.offsetLeft - (strip.clientWidth - chosen.clientWidth) / 2, 0);
    });
    sizes.observe(strip);
    return () => sizes.disconnect();
  }, [current, tabs.length]);
  return (
    <nav ref={element} class={pills ? "pills" : "tabs"} aria-label={label}>
      {tabs.map((tab) => (
        <a key={tab.href} href={tab.href} aria-current={tab.href === current ? "page" : undefined}>
          {tab.label}
          {tab.count !== undefined && <span class="count">{tab.count}</span>}
        </a>
      ))}
    </nav>
  );
}

/** A list of terms and their values. A row whose value is undefined is left out. */
export function Facts({ rows }: { rows: readonly (readonly [string, ComponentChildren])[] }) {
  return (
    <dl>
      {rows.map(
        ([term, fact]) =>
          fact !== undefined && (
            <div key={term}>
              <dt>{term}</dt>
              <dd>{fact}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

interface TableProps {
  label: string;
  headings: readonly string[];
  rows: readonly (readonly ComponentChildren[])[];
  /** The index of the first column that holds numbers. It and those after it are aligned right. */
  firstNumberColumn?: number;
  /** True if the last column holds words all the same. */
  endsInWords?: boolean;
  /** True if on a phone each row is a block of lines, with the numbers under their headings. */
  stacks?: boolean;
}

/** A table that scrolls sideways. The first cell of each row is that row's heading. */
export function Table({ label, headings, rows, firstNumberColumn = headings.length, endsInWords, stacks }: TableProps) {
  const numbersEnd = endsInWords ? headings.length - 1 : headings.length;
  const align = (column: number) => (column >= firstNumberColumn && column < numbersEnd ? "number" : undefined);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section class={stacks ? "scroll stacks" : "scroll"} tabIndex={0} aria-label={`${label} table`}>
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
                  data-heading={stacks && cell ? headings[column + 1] : undefined}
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
