// Pages live after the "#", since the plain paths belong to the API.
import { Store } from "./store";
import { ask } from "./ui/dialog";

function decodePart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function parseHash(hash: string) {
  const [path = "", query = ""] = hash.replace(/^#\/?/, "").split("?");
  // Bookmarks may still have the setup pages' earlier name.
  return {
    hash,
    parts: path
      .replace(/^segment\b/, "setup")
      .split("/")
      .map(decodePart),
    query: new URLSearchParams(query),
  };
}

/** The open page: the parts of the path after the "#", and its query. */
export const currentRoute = new Store(parseHash(location.hash));
/** The forms that hold changes which have not been saved. */
export const dirtyForms = new Set<object>();

export function href(...parts: (string | number)[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

/** The page that a part of the route names, or the first page if that part is empty. */
export function findPage<Page extends { name: string }>(pages: readonly Page[], name?: string): Page | undefined {
  return name ? pages.find((page) => page.name === name) : pages[0];
}

/** Opens another page without asking about unsent changes, and without a new step for the back button. */
export function redirect(hash: string): void {
  history.replaceState(null, "", hash);
  currentRoute.set(parseHash(hash));
}

/** The open page's address with some of its query changed. An empty value is left out. */
export function hrefWithQuery(changes: Record<string, string>): string {
  const { parts, query } = currentRoute.value;
  const merged = { ...Object.fromEntries(query), ...changes };
  const entries = Object.entries(merged).filter(([, value]) => value);
  const search = entries.length > 0 ? `?${new URLSearchParams(entries)}` : "";
  return href(...parts) + search;
}

/** Keeps a page's filters in its address. */
export function setQuery(changes: Record<string, string>): void {
  redirect(hrefWithQuery(changes));
}

/** Binds a field to one value of the page's query. */
export function queryField(query: URLSearchParams, name: string, usual = "") {
  return { name, value: query.get(name) ?? usual, onChange: (value: string) => setQuery({ [name]: value }) };
}

/** True if the page has no unsent changes, or the user agrees to discard them. */
export async function mayLeave(): Promise<boolean> {
  if (dirtyForms.size === 0) return true;
  const text = "This page has changes that have not been saved.";
  const leaves = await ask({ title: "Discard your changes?", text, confirmLabel: "Discard", cancelLabel: "Stay" });
  if (leaves) dirtyForms.clear();
  return leaves;
}

export function startRouter(): void {
  addEventListener("hashchange", async () => {
    const wanted = location.hash;
    if (await mayLeave()) currentRoute.set(parseHash(wanted));
    else history.pushState(null, "", currentRoute.value.hash || "#/");
  });
  addEventListener("beforeunload", (event) => {
    if (dirtyForms.size > 0) event.preventDefault();
  });
}
