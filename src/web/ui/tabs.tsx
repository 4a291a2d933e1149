import { useEffect, useRef } from "preact/hooks";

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
