import { useState } from "preact/hooks";

/** The state of a list whose pages go back in time. `start` tells the API where the open page begins. */
export function usePages() {
  const [starts, setStarts] = useState<number[]>([]);
  return {
    start: starts.at(-1),
    showNewer: () => setStarts(starts.slice(0, -1)),
    showOlder: (start: number) => setStarts([...starts, start]),
  };
}

/** The buttons that turn the pages. `nextStart` is where the next older page begins, if there is one. */
export function Pager({ pages, nextStart }: { pages: ReturnType<typeof usePages>; nextStart: number | undefined }) {
  const hasNewer = pages.start !== undefined;
  const hasOlder = nextStart !== undefined;
  if (!hasNewer && !hasOlder) return null;
  return (
    <div class="buttons">
      <button type="button" aria-disabled={!hasNewer} onClick={pages.showNewer}>
        Newer
      </button>
      <button type="button" aria-disabled={!hasOlder} onClick={hasOlder ? () => pages.showOlder(nextStart) : undefined}>
        Older
      </button>
    </div>
  );
}
