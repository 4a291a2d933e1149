import { useEffect, useRef, useState } from "preact/hooks";

const SETTLE_MS = 200;
const MAX_WATCHED = 100;

/** The serials of the `data-serial` elements that are on the screen, once scrolling has paused. */
export function useInView(listed: readonly { serial: string }[]) {
  const container = useRef<HTMLDivElement>(null);
  const [serials, setSerials] = useState<string[]>([]);
  useEffect(() => {
    const seen = new Set<string>();
    let timer: ReturnType<typeof setTimeout>;
    const observer = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        const serial = target.getAttribute("data-serial") ?? "";
        if (isIntersecting) seen.add(serial);
        else seen.delete(serial);
      }
      clearTimeout(timer);
      timer = setTimeout(() => setSerials([...seen].slice(0, MAX_WATCHED)), SETTLE_MS);
    });
    for (const element of container.current?.querySelectorAll("[data-serial]") ?? []) observer.observe(element);
    return () => {
      clearTimeout(timer);
      observer.disconnect();
    };
  }, [listed.map(({ serial }) => serial).join()]);
  return { container, serials: listed.map(({ serial }) => serial).filter((serial) => serials.includes(serial)) };
}
