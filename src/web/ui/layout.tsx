import type { ComponentChildren } from "preact";
import { useEffect, useId } from "preact/hooks";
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
