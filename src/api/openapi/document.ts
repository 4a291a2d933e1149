import { type TSchema, Type } from "@sinclair/typebox";
import { VERSION } from "../../core/version";
import { capitalize } from "../../model/capitalize";
import { ACCESS_RULES } from "../access-rules";
import { SESSION_COOKIE } from "../credentials";
import type { Route } from "../route-table";
import { choicesOf } from "../setting-fields";

export function whoMayCall({ access }: Route): string {
  return `For ${access ? ACCESS_RULES[access] : "anyone, without a login"}.`;
}

const Failure = Type.Object({ status: Type.Literal("error"), des: Type.String() });

/** Our own options, TypeBox's older dialect, and what Elysia adds to a schema when it compiles the route. */
const PRIVATE_KEYWORDS = [
  "expected",
  "mistakes",
  "trim",
  "ignoredKeys",
  "erasesWhenBare",
  "additionalItems",
  "additionalProperties",
];

/** From TypeBox's dialect to JSON Schema 2020-12, which OpenAPI 3.1 uses. */
function standard(schema: TSchema): object {
  const { items, properties, patternProperties, anyOf, ...rest } = schema;
  const each = (schemas?: Record<string, TSchema>) =>
    schemas && Object.fromEntries(Object.entries(schemas).map(([key, one]) => [key, standard(one)]));
  const choices = choicesOf(schema);
  return {
    description: schema.expected,
    ...Object.fromEntries(Object.entries(rest).filter(([keyword]) => !PRIVATE_KEYWORDS.includes(keyword))),
    properties: each(properties),
    patternProperties: each(patternProperties),
    ...(choices ? { enum: choices } : { anyOf: anyOf?.map(standard) }),
    ...(Array.isArray(items) ? { prefixItems: items.map(standard) } : { items: items && standard(items) }),
  };
}

function json(schema: TSchema | undefined, type = "application/json") {
  return { [type]: { schema: schema ? standard(schema) : {} } };
}

function requestBody({ body, upload }: Route) {
  const file = { type: "string", contentMediaType: "application/octet-stream" };
  if (!upload) return body && { content: json(body) };
  return {
    content: {
      "multipart/form-data": { schema: { type: "object", properties: { image: file } } },
      "application/octet-stream": { schema: file },
    },
  };
}

/** "GET /meters/:serial/power" is `getMetersBySerialPower`. */
function operationId({ method, path }: Route): string {
  const words = path.replaceAll(":", "by/").split(/[^a-z0-9]+/i);
  return method.toLowerCase() + words.map(capitalize).join("");
}

function parameters({ path, params, query, detail }: Route): object[] {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name = ""]) => ({
    name,
    in: "path",
    required: true,
    schema: standard(params?.properties[name] ?? Type.String()),
  }));
  const inQuery = Object.entries(query?.properties ?? {}).map(([name, schema]) => ({
    name,
    in: "query",
    required: query?.required?.includes(name) ?? false,
    schema: standard(schema),
  }));
  return [...inPath, ...inQuery, ...(detail.parameters ?? [])];
}

function responses({ access, response, responseType }: Route) {
  const content = json(response, responseType);
  if (!access) return { 200: { description: "Success", content }, default: { description: "Failure", content } };
  return {
    200: { description: "Success", content },
    401: { description: "No valid credentials", content: { "text/html": {} } },
    default: { $ref: "#/components/responses/Failure" },
  };
}

function operation(route: Route) {
  const { tags, summary, security } = route.detail;
  return {
    operationId: operationId(route),
    tags,
    summary,
    description: whoMayCall(route),
    security,
    parameters: parameters(route),
    requestBody: requestBody(route),
    responses: responses(route),
  };
}

/** `origin` is where the client reached this gateway. */
export function openApiDocument(routes: readonly Route[], origin: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const template = route.path.replace(/:(\w+)/g, "{$1}");
    paths[template] = { ...paths[template], [route.method.toLowerCase()]: operation(route) };
  }
  const tags = new Set(routes.flatMap(({ detail }) => detail.tags ?? []));
  return {
    openapi: "3.1.0",
    info: {
      title: "g13",
      version: VERSION,
      description: "The JSON API of the ABB G13 energy-meter gateway, with additions under /ext.",
    },
    servers: [{ url: origin }],
    tags: [...tags].map((name) => ({ name })),
    security: [{ basic: [] }, { session: [] }],
    paths,
    components: {
      securitySchemes: {
        basic: { type: "http", scheme: "basic" },
        session: { type: "apiKey", in: "cookie", name: SESSION_COOKIE },
      },
      responses: { Failure: { description: "`des` names the field or meter and the cause", content: json(Failure) } },
    },
  };
}
