import type { Treaty } from "@elysiajs/eden";
import type { App } from "../api/app";
import { Store } from "./store";

type Method = "get" | "post" | "put" | "delete";
/** The keys of a node of Eden's client, without Eden's own properties and the catch-all route. */
type PartOf<Node> = Exclude<keyof Node & string, `~${string}` | "*">;

/** Walks Eden's client, whose properties are a path's fixed parts and whose calls are its parameters. */
type EndpointsBelow<Node, Path extends string> =
  | {
      [Key in PartOf<Node>]: Key extends Method
        ? { endpoint: `${Uppercase<Key>} ${Path}`; call: Node[Key] }
        : EndpointsBelow<Node[Key], `${Path}/${Key}`>;
    }[PartOf<Node>]
  | (Node extends (params: infer Params) => infer Next
      ? EndpointsBelow<Next, `${Path}/:${keyof Params & string}`>
      : never);

/** Eden's function for each route, by an endpoint such as "GET /meters/:serial/power". Only its types are used. */
type Declared = { [Each in EndpointsBelow<Treaty.Create<App>, ""> as Each["endpoint"]]: Each["call"] };
/** The router cannot tell a date from a channel, so this path is served by the route that begins with a channel. */
type Calls = Declared & {
  "GET /meters/:serial/demand/:fromdate/:until": Declared["GET /meters/:serial/demand/:channel/:fromdate/:until"];
};
type FirstArgument<Wanted extends Endpoint> = NonNullable<Parameters<Calls[Wanted]>[0]>;

/** A method and a path of the API, such as "GET /meters/:serial/power". */
export type Endpoint = keyof Calls;
export type Reply<Wanted extends Endpoint> = Treaty.Data<Calls[Wanted]>;
export type Body<Wanted extends Endpoint> = Wanted extends `GET ${string}` ? undefined : FirstArgument<Wanted>;
/** Eden takes a query in its last argument, which for a GET is the only one. */
type QueryIn<Argument> = NonNullable<Argument> extends { query?: infer Given } ? Given : undefined;
export type Query<Wanted extends Endpoint> = QueryIn<Parameters<Calls[Wanted]>[Wanted extends `GET ${string}` ? 0 : 1]>;

export interface Options<Wanted extends Endpoint> {
  /** The values of the path's `:name` parts. */
  params?: Record<string, string | number>;
  query?: Query<Wanted>;
  body?: Body<Wanted>;
  /** A small file that is sent as it is, in place of a JSON body. */
  file?: Blob;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** A request that failed. Its `status` is the HTTP status, or 0 if the gateway did not answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** True once the gateway no longer knows the session. */
export const isLoggedOut = new Store(false);
/** The gateway's remarks on successful writes, which wait here until a toast shows them. */
export const remarks: string[] = [];

/** Headers of every request. They keep the gateway from making the browser show its own login box. */
export const COMMON_HEADERS = { "X-Requested-With": "g13" };
const UNREACHABLE = "The gateway does not answer. Check the connection to it.";

export function toApiError(status: number, text: string): ApiError {
  if (status === 0) return new ApiError(0, UNREACHABLE);
  if (status === 401) return new ApiError(401, "The session has ended. Log in again.");
  const isJson = text.startsWith("{");
  return new ApiError(status, isJson ? JSON.parse(text).des : `The gateway answered with status ${status}.`);
}

/** Fetches a path from the gateway, and throws an `ApiError` unless that succeeds. */
export async function fetchOk(
  path: string,
  init: RequestInit & { headers?: Record<string, string> },
): Promise<Response> {
  const response = await fetch(path, { ...init, headers: { ...COMMON_HEADERS, ...init.headers } }).catch(() => {
    throw toApiError(0, "");
  });
  if (response.status === 401 && !init.headers?.Authorization) isLoggedOut.set(true);
  if (!response.ok) throw toApiError(response.status, await response.text());
  return response;
}

/** The gateway's remark on a request, to which the response's Link header points. An id of 0 means none. */
async function fetchRemark({ headers }: Response): Promise<string | undefined> {
  const link = headers.get("link") ?? "/0";
  if (link.endsWith("/0")) return undefined;
  const response = await fetchOk(link, {});
  const { des } = await response.json();
  return des;
}

/** A JSON reviver that keeps a number as text if it has more digits than a double holds. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" && context?.source && /^-?[\d.]{17,}$/.test(context.source) ? context.source : value;
}

/** Sends a request to an endpoint, and returns the response with its body unread. */
export function fetchEndpoint<Wanted extends Endpoint>(
  endpoint: Wanted,
  { params = {}, query, body, file, ...rest }: Options<Wanted>,
) {
  const [method, template = ""] = endpoint.split(" ");
  const path = template.replace(/:(\w+)/g, (_, name) => encodeURIComponent(params[name] ?? ""));
  // The round trip through JSON drops the keys that are undefined.
  const definedQuery = JSON.parse(JSON.stringify(query ?? {}));
  const search = String(new URLSearchParams(definedQuery));
  return fetchOk(search ? `${path}?${search}` : path, { ...rest, method, body: file ?? JSON.stringify(body) });
}

/** Like `api`, but also gives when the values were read from the meter, by `performance.now()`. */
export async function apiWithAge<Wanted extends Endpoint>(endpoint: Wanted, options: Options<Wanted> = {}) {
  const response = await fetchEndpoint(endpoint, options);
  const takenAt = performance.now() - 1000 * Number(response.headers.get("age"));
  let reply: Reply<Wanted>;
  try {
    reply = JSON.parse(await response.text(), keepDigits);
  } catch {
    const cause = await fetchRemark(response);
    throw new ApiError(502, cause ?? "The reply broke off.");
  }
  const remark = endpoint.startsWith("GET") ? undefined : await fetchRemark(response).catch(() => undefined);
  if (remark) remarks.push(remark);
  return { reply, takenAt };
}

/** Calls an endpoint, with the types of its route's schemas. */
export async function api<Wanted extends Endpoint>(
  endpoint: Wanted,
  options?: Options<Wanted>,
): Promise<Reply<Wanted>> {
  const { reply } = await apiWithAge(endpoint, options);
  return reply;
}

/** Reads server-sent events to their end. An EventSource could neither send our header nor tell why it failed. */
export async function followEvents(path: string, signal: AbortSignal, onEvent: (name: string, data: string) => void) {
  const response = await fetchOk(path, { signal });
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (;;) {
    const chunk = await reader.read();
    if (chunk.done) return;
    const events = (pending + chunk.value).split("\n\n");
    pending = events.pop() ?? "";
    for (const event of events) {
      const [, name = "", data = ""] = /^event: (\w+)\ndata: (.*)$/s.exec(event) ?? [];
      onEvent(name, data);
    }
  }
}
