import type { ComponentType } from "preact";
import { findPage, href } from "../router";
import { Missing, Page } from "./layout";
import { Tabs } from "./tabs";

export interface SectionPage {
  /** The page's part of the route. */
  name: string;
  title: string;
  /** The page itself. `chosen` is the part of the route after its name. */
  Content: ComponentType<{ chosen?: string }>;
}

/** Pages that share a row of tabs. The label in lower case is the first part of their routes. */
export function Section({
  label,
  pages,
  parts: [name, chosen],
}: {
  label: string;
  pages: readonly SectionPage[];
  parts: string[];
}) {
  const page = findPage(pages, name);
  if (!page) return <Missing what="page" />;
  const { name: current, title, Content } = page;
  const linkTo = (each: string) => href(label.toLowerCase(), each);
  return (
    <Page title={title}>
      <Tabs
        label={label}
        current={linkTo(current)}
        tabs={pages.map((each) => ({ href: linkTo(each.name), label: each.title }))}
      />
      <Content chosen={chosen} />
    </Page>
  );
}
