import type { ComponentType } from "preact";
import { href } from "../router";
import { Missing, Page, Tabs } from "./layout";

export type SectionPages = readonly (readonly [name: string, title: string, ComponentType<{ chosen?: string }>])[];

/** Pages that share a row of tabs. The label in lower case is the first part of their addresses. */
export function Section({
  label,
  pages,
  parts: [name, chosen],
}: {
  label: string;
  pages: SectionPages;
  parts: string[];
}) {
  const page = pages.find(([each]) => each === (name || each));
  if (!page) return <Missing what="page" />;
  const [current, title, Content] = page;
  const linkTo = (each: string) => href(label.toLowerCase(), each);
  return (
    <Page title={title}>
      <Tabs
        label={label}
        current={linkTo(current)}
        tabs={pages.map(([each, label]) => ({ href: linkTo(each), label }))}
      />
      <Content chosen={chosen} />
    </Page>
  );
}
