import { remarks } from "../api";
import { Store, useStore } from "../store";
import { sentence } from "../words";

interface Toast {
  kind: "success" | "warning" | "error";
  text: string;
}

const SUCCESS_MS = 5000;
const current = new Store<Toast | undefined>(undefined);

/** Shows a short message. A warning or an error stays until it is dismissed or replaced. */
export function toast(kind: Toast["kind"], text: string): void {
  const shown = { kind, text };
  current.set(shown);
  if (kind !== "success") return;
  setTimeout(() => {
    if (current.value === shown) current.set(undefined);
  }, SUCCESS_MS);
}

/** Shows a toast of success, or a warning that adds the gateway's remarks if it had any. */
export function toastSent(text: string): void {
  const notes = remarks.splice(0).map(sentence);
  toast(notes.length > 0 ? "warning" : "success", [text, ...notes].join(" "));
}

export function Toasts() {
  const shown = useStore(current);
  return (
    <div class="toasts" role="status">
      {shown && (
        <div class={`toast ${shown.kind}`}>
          <span>{shown.text}</span>
          <button type="button" class="quiet" aria-label="Dismiss" onClick={() => current.set(undefined)}>
            ✕
          </button>
        </div>
      )}
    </div>
  );
}
