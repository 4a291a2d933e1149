import { type TSchema, Type } from "@sinclair/typebox";
import { VERSION } from "../../core/version";
import { ACCESS_RULES } from "../access-rules";
import { SESSION_COOKIE } from "../credentials";
import type { Route } from "../route-table";

export function whoMayCall({ access }: Route): string {
  return `For ${access ? ACCESS_RULES[access] : "anyone, without a login"}.`;
}

const Failure = Type.Object({ status: Type.Literal("error"), des: Type.String() });

/** From TypeBox's dialect to JSON Schema 2020-12, which OpenAPI 3.1 uses. */
function standard(schema: TSchema): object {
  const {
    expected,
    trim: _trim,
    erasesWhenBare: _erasesWhenBare,
    ignoredKeys: _ignoredKeys,
    additionalItems: _additionalItems,
    // Elysia adds this to the schemas of the routes that it has compiled.
    additionalProperties: _additionalProperties,
    items,
    properties,
    patternProperties,
    anyOf,
    ...rest
  } = schema;
  const each = (schemas?: Record<string, TSchema>) =>
    schemas && Object.fromEntries(Object.entries(schemas).map(([key, one]) => [key, standard(one)]));
  const isEnum = anyOf?.every((choice: TSchema) => "const" in choice);
  return {
    ...rest,
    description: expected,
    properties: each(properties),
    patternProperties: each(patternProperties),
    ...(isEnum ? { enum: anyOf.map((choice: TSchema) => choice.const) } : { anyOf: anyOf?.map(standard) }),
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

function operation(route: Route) {
  const names = [...route.path.matchAll(/:(\w+)/g)].map(([, name]) => name);
  return {
    tags: route.detail.tags,
    summary: route.detail.summary,
    description: whoMayCall(route),
    security: route.detail.security,
    parameters: [
      ...names.map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
      ...Object.entries<TSchema>(route.query?.properties ?? {}).map(([name, schema]) => ({
        name,
        in: "query",
        required: route.query?.required?.includes(name),
        schema: standard(schema),
      })),
    ],
    requestBody: requestBody(route),
    responses: {
      200: { description: "Success", content: json(route.response, route.responseType) },
      401: { description: "No valid credentials", content: { "text/html": {} } },
      default: { $ref: "#/components/responses/Failure" },
    },
  };
}

export function openApiDocument(routes: readonly Route[]): object {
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
