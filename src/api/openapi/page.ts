import type { TSchema } from "@sinclair/typebox";
import { VERSION } from "../../core/version";
import { Raw, type Route } from "../route";
import { type RouteGroups, WHO } from "./document";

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

function routeHtml({ method, paths, summary, access, query, body, takesFile, reply }: Route): string {
  const [path, ...others] = paths.map((each) => escaped(each.replace(/:(\w+)/g, "<$1>")));
  const request = takesFile ? "<i>a file, in a multipart form or as the body itself</i>" : body && outline(body);
  return `<details><summary><code><b class="${method}">${method}</b>${path}</code><span>${escaped(summary)}</span></summary>
<p>For ${WHO[access]}.</p>${others.map((other) => `<p>Also <code>${other}</code></p>`).join("")}
${query ? `<h3>Query string</h3><pre>${outline(query)}</pre>` : ""}${request ? `<h3>Request</h3><pre>${request}</pre>` : ""}<h3>Reply</h3><pre>${outline(reply)}</pre></details>`;
}

/** One file with no script and no outside request, so it works in a switch room without internet. */
export function referencePage(groups: RouteGroups): Raw {
  const sections = Object.entries(groups).map(([name, routes], index) => ({ name, routes, id: `group-${index + 1}` }));
  const html = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>g13 API reference</title><style>${STYLE}</style><main><h1>g13 API reference</h1>
<p>Version ${VERSION}. Every route takes Basic authentication, and an error is <code>{"status":"error","des":"…"}</code>.
A <code>?</code> marks a key that may be absent. For tools there is the <a href="/openapi/json">OpenAPI document</a>.</p>
<nav>${sections.map(({ name, id }) => `<a href="#${id}">${name}</a>`).join("")}</nav>
${sections.map(({ name, id, routes }) => `<h2 id="${id}">${name}</h2>${routes.map(routeHtml).join("\n")}`).join("\n")}</main></html>`;
  const styleHash = new Bun.CryptoHasher("sha256").update(STYLE).digest("base64");
  return new Raw(html, {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": `default-src 'none'; style-src 'sha256-${styleHash}'; frame-ancestors 'none'`,
  });
}
