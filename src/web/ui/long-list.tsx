import { useState } from "preact/hooks";
import { pluralize } from "../words";

/** Shows a long list some items at a time. `more` is the button that adds the next ones. */
export function useFirst<Item>(items: readonly Item[], step: number, noun: string) {
  const [count, setCount] = useState(step);
  const more = items.length > count && (
    <div class="buttons">
      <button type="button" onClick={() => setCount(count + step)}>
        Show more
      </button>
      <span class="muted">{`${count} of ${pluralize(items.length, noun)}`}</span>
    </div>
  );
  return { shown: items.slice(0, count), more };
}
