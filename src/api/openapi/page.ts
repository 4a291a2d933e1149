import type { TSchema } from "@sinclair/typebox";
import { VERSION } from "../../core/version";
import type { Route } from "../route-table";
import { whoMayCall } from "./document";

const STYLE = `
:root { color-scheme: light dark; --line: light-dark(#d9dee3, #363d45); --soft: light-dark(#f4f6f8, #1c2127);
  --dim: light-dark(#56616c, #a0abb6); --read: light-dark(#0a6640, #6fd6a4); --write: light-dark(#8a4500, #f2b45f); }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 0 auto; padding: 1rem 1rem 4rem; }
h2 { margin: 2.2rem 0 .5rem; font-size: 1.2rem; } h3 { margin: .8rem 0 .2rem; font-size: .9rem; }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.1rem; }
details { border-top: 1px solid var(--line); } details[open] { padding-bottom: 1rem; }
summary { cursor: pointer; padding: .55rem 0; } summary span, details p, i { color: var(--dim); font-style: normal; }
summary span { display: block; margin-left: 1.05rem; font-size: .92rem; } details p { margin: .2rem 0; }
code, pre { font: .88rem/1.45 ui-monospace, monospace; overflow-wrap: anywhere; }
b { display: inline-block; min-width: 4.2em; color: var(--write); } b.GET { color: var(--read); }
pre { background: var(--soft); margin: 0; padding: .7rem; border-radius: 6px; white-space: pre-wrap; }`;

const escaped = Bun.escapeHTML;

function isNested(schema: TSchema): boolean {
  return Boolean(schema.properties ?? schema.patternProperties ?? schema.items ?? schema.anyOf?.some(isNested));
}

/** A schema drawn as the JSON that it describes. A `?` marks a key that may be absent. */
function outline(schema: TSchema, indent = ""): string {
  const inner = `${indent}  `;
  if (!isNested(schema)) {
    const type =
      schema.anyOf?.map((choice: TSchema) => JSON.stringify(choice.const) ?? choice.type).join(" or ") ?? schema.type;
    return "const" in schema
      ? escaped(JSON.stringify(schema.const))
      : `<i>${escaped(schema.expected ?? type ?? "any")}</i>`;
  }
  if (schema.anyOf) return schema.anyOf.map((choice: TSchema) => outline(choice, indent)).join(" or ");
  if (Array.isArray(schema.items)) return `[${schema.items.map((item) => outline(item, indent)).join("; ")}]`;
  if (schema.items)
    return `[${outline(schema.items, indent)}, …]${schema.expected ? ` <i>${escaped(schema.expected)}</i>` : ""}`;
  const key = (name: string) =>
    schema.properties ? `"${name}"${schema.required?.includes(name) ? "" : "?"}` : "<i>each name</i>";
  const members = Object.entries<TSchema>(schema.properties ?? schema.patternProperties);
  return `{\n${members.map(([name, member]) => `${inner}${key(name)}: ${outline(member, inner)}`).join("\n")}\n${indent}}`;
}

function part(title: string, content: string | undefined): string {
  return content ? `<h3>${title}</h3><pre>${content}</pre>` : "";
}

/** `spellings` are the routes that share the handler of `route`, itself among them. */
function routeHtml(route: Route, spellings: readonly Route[]): string {
  const { method, query, body, upload, response, responseType, detail } = route;
  const pathOf = ({ path }: Route) => escaped(path.replace(/:(\w+)/g, "<$1>"));
  const others = spellings.filter((other) => other !== route);
  return [
    `<details><summary><code><b class="${method}">${method}</b>${pathOf(route)}</code>`,
    `<span>${escaped(detail.summary ?? "")}</span></summary><p>${whoMayCall(route)}</p>`,
    ...others.map((other) => `<p>Also <code>${pathOf(other)}</code></p>`),
    part("Query string", query && outline(query)),
    part("Request", upload ? "<i>a file, in a multipart form or as the body itself</i>" : body && outline(body)),
    part("Reply", response ? outline(response) : `<i>${responseType}</i>`),
    "</details>",
  ].join("");
}

function sectionHtml(routes: readonly Route[]): string {
  const byHandler = Map.groupBy(routes, ({ handler }) => handler);
  return [...byHandler.values()].map((spellings) => routeHtml(spellings[0] as Route, spellings)).join("\n");
}

/** One file with no script and no outside request, so it works in a switch room without internet. */
export function referencePage(allRoutes: readonly Route[]): Response {
  const byTag = Map.groupBy(allRoutes, ({ detail }) => detail.tags?.[0] ?? "Other");
  const sections = [...byTag].map(([name, routes], index) => ({ name, routes, id: `group-${index + 1}` }));
  const html = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>g13 API reference</title><style>${STYLE}</style><main><h1>g13 API reference</h1>
<p>Version ${VERSION}. Every route but /healthz takes Basic authentication, and an error is <code>{"status":"error","des":"…"}</code>.
A <code>?</code> marks a key that may be absent. For tools there is the <a href="/openapi/json">OpenAPI document</a>.</p>
<nav>${sections.map(({ name, id }) => `<a href="#${id}">${name}</a>`).join("")}</nav>
${sections.map(({ name, id, routes }) => `<h2 id="${id}">${name}</h2>${sectionHtml(routes)}`).join("\n")}</main></html>`;
  const styleHash = new Bun.CryptoHasher("sha256").update(STYLE).digest("base64");
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": `default-src 'none'; style-src 'sha256-${styleHash}'; frame-ancestors 'none'`,
  };
  return new Response(html, { headers });
}
