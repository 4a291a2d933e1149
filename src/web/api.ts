import type { Treaty } from "@elysiajs/eden";
import type { App } from "../api/app";
import { Store } from "./store";

type Method = "get" | "post" | "put" | "delete";
/** Leaves out Eden's own properties, and the route for any other path. */
type PartOf<Node> = Exclude<keyof Node & string, `~${string}` | "*">;

/** Walks Eden's client, whose properties are a path's fixed parts and whose calls are its parameters. */
type Endpoints<Node, Path extends string> =
  | {
      [Key in PartOf<Node>]: Key extends Method
        ? { line: `${Uppercase<Key>} ${Path}`; call: Node[Key] }
        : Endpoints<Node[Key], `${Path}/${Key}`>;
    }[PartOf<Node>]
  | (Node extends (params: infer Params) => infer Next ? Endpoints<Next, `${Path}/:${keyof Params & string}`> : never);

/** Eden's function for each route, by a line such as "GET /meters/:serial/power". Only its types are used. */
type Declared = { [Each in Endpoints<Treaty.Create<App>, ""> as Each["line"]]: Each["call"] };
/** The router cannot tell a date from a channel, so this path is served by the route that begins with a channel. */
type Calls = Declared & {
  "GET /meters/:serial/demand/:fromdate/:until": Declared["GET /meters/:serial/demand/:channel/:fromdate/:until"];
};
type FirstArgument<Wanted extends Line> = NonNullable<Parameters<Calls[Wanted]>[0]>;

export type Line = keyof Calls;
export type Reply<Wanted extends Line> = Treaty.Data<Calls[Wanted]>;
export type Body<Wanted extends Line> = Wanted extends `GET ${string}` ? undefined : FirstArgument<Wanted>;
export type Query<Wanted extends Line> = Wanted extends `GET ${string}`
  ? FirstArgument<Wanted> extends { query?: infer Given }
    ? Given
    : undefined
  : undefined;

export interface Options<Wanted extends Line> {
  /** For the path's `:name` parts. */
  params?: Record<string, string | number>;
  query?: Query<Wanted>;
  body?: Body<Wanted>;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Status 0: the gateway did not answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Set when the gateway no longer knows the session. */
export const isLoggedOut = new Store(false);
/** What the gateway had to remark on successful writes, until a toast takes it. */
export const remarks: string[] = [];

/** It keeps the browser's own login box away. */
const OWN_HEADERS = { "X-Requested-With": "g13" };
const UNREACHABLE = "The gateway does not answer. Check the connection to it.";

export function refusal(status: number, text: string): ApiError {
  if (status === 0) return new ApiError(0, UNREACHABLE);
  if (status === 401) return new ApiError(401, "The session has ended. Log in again.");
  return new ApiError(
    status,
    text.startsWith("{") ? JSON.parse(text).des : `The gateway answered with status ${status}.`,
  );
}

export async function send(path: string, init: RequestInit & { headers?: Record<string, string> }): Promise<Response> {
  const response = await fetch(path, { ...init, headers: { ...OWN_HEADERS, ...init.headers } }).catch(() => {
    throw refusal(0, "");
  });
  if (response.status === 401 && !init.headers?.Authorization) isLoggedOut.set(true);
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

async function remarkOn({ headers }: Response): Promise<string | undefined> {
  const link = headers.get("link") ?? "/0";
  return link.endsWith("/0") ? undefined : (await (await send(link, {})).json()).des;
}

/** A number with more digits than a double holds stays the text that was sent. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" && context?.source && /^-?[\d.]{17,}$/.test(context.source) ? context.source : value;
}

function call<Wanted extends Line>(line: Wanted, { params = {}, query, body, ...rest }: Options<Wanted>) {
  const [method, template = ""] = line.split(" ");
  const path = template.replace(/:(\w+)/g, (_, name) => encodeURIComponent(params[name] ?? ""));
  const search = String(new URLSearchParams(JSON.parse(JSON.stringify(query ?? {}))));
  return send(search ? `${path}?${search}` : path, { ...rest, method, body: JSON.stringify(body) });
}

/** Calls a route, typed by its schemas. Also gives when the values were read from the meter. */
export async function dated<Wanted extends Line>(line: Wanted, options: Options<Wanted> = {}) {
  const response = await call(line, options);
  const takenAt = performance.now() - 1000 * Number(response.headers.get("age"));
  let reply: Reply<Wanted>;
  try {
    reply = JSON.parse(await response.text(), keepDigits);
  } catch {
    throw new ApiError(502, (await remarkOn(response)) ?? "The reply broke off.");
  }
  const remark = line.startsWith("GET") ? undefined : await remarkOn(response).catch(() => undefined);
  if (remark) remarks.push(remark);
  return { reply, takenAt };
}

export async function api<Wanted extends Line>(line: Wanted, options?: Options<Wanted>): Promise<Reply<Wanted>> {
  return (await dated(line, options)).reply;
}

export function saveFile(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Not by a link, so that a refusal is shown and not saved. */
export async function download<Wanted extends Line>(line: Wanted, options: Options<Wanted>): Promise<void> {
  const response = await call(line, options);
  const [, name = "download"] = /filename="(.*)"/.exec(response.headers.get("content-disposition") ?? "") ?? [];
  saveFile(name, await response.blob().catch(() => Promise.reject(new ApiError(0, "The download broke off."))));
}

/** Server-sent events by fetch, since an EventSource can neither send our header nor tell why it failed. */
export async function follow(path: string, signal: AbortSignal, take: (name: string, data: string) => void) {
  const reader = (await send(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
    const events = (pending + chunk.value).split("\n\n");
    pending = events.pop() ?? "";
    for (const event of events) {
      const [, name = "", data = ""] = /^event: (\w+)\ndata: (.*)$/s.exec(event) ?? [];
      take(name, data);
    }
  }
}

/** By XMLHttpRequest, since fetch tells nothing of an upload's progress. */
export function upload(
  line: Line,
  file: File,
  headers: Record<string, string>,
  progress: (fraction: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const form = new FormData();
    const [method = "", path = ""] = line.split(" ");
    form.append("file", file, "file");
    request.open(method, path);
    for (const [name, value] of Object.entries({ ...OWN_HEADERS, ...headers })) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => progress(loaded / total);
    request.onloadend = () => {
      if (request.status === 401) isLoggedOut.set(true);
      if (request.status === 200) resolve();
      else if (request.status === 0)
        reject(new ApiError(0, "The transfer broke off. Check the connection, and choose the file again."));
      else reject(refusal(request.status, request.responseText));
    };
    request.send(form);
  });
}
