// Pages live after the "#", since the plain paths belong to the API.
import { Store } from "./store";
import { ask } from "./ui/dialog";

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function parsed(hash: string) {
  const [path = "", query = ""] = hash.replace(/^#\/?/, "").split("?");
  return { hash, parts: path.split("/").map(decoded), query: new URLSearchParams(query) };
}

export const place = new Store(parsed(location.hash));
/** The forms that hold changes which have not been sent. */
export const unsent = new Set<object>();

export function href(...parts: (string | number)[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

/** Without asking, and without a new step for the back button. */
export function redirect(hash: string): void {
  history.replaceState(null, "", hash);
  place.set(parsed(hash));
}

/** Keeps a page's filters in its address. */
export function setQuery(changes: Record<string, string>): void {
  const entries = Object.entries({ ...Object.fromEntries(place.value.query), ...changes }).filter(([, value]) => value);
  redirect(href(...place.value.parts) + (entries.length > 0 ? `?${new URLSearchParams(entries)}` : ""));
}

export async function mayLeave(): Promise<boolean> {
  if (unsent.size === 0) return true;
  const text = "This page has changes that have not been sent.";
  const leaves = await ask({ title: "Discard your changes?", text, action: "Discard", cancel: "Stay" });
  if (leaves) unsent.clear();
  return leaves;
}

export function startRouter(): void {
  addEventListener("hashchange", async () => {
    const wanted = location.hash;
    if (await mayLeave()) place.set(parsed(wanted));
    else history.pushState(null, "", place.value.hash || "#/");
  });
  addEventListener("beforeunload", (event) => unsent.size > 0 && event.preventDefault());
}
