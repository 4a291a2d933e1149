import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** Shows its children from the moment that it is first on the screen, so that a long list loads only what is seen. */
export function WhenSeen({ class: className, children }: { class: string; children: ComponentChildren }) {
  const element = useRef<HTMLDivElement>(null);
  const [wasSeen, setSeen] = useState(false);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => {
      if (entries.some(({ isIntersecting }) => isIntersecting)) setSeen(true);
    });
    observer.observe(element.current as HTMLElement);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={element} class={className}>
      {wasSeen && children}
    </div>
  );
}
