import { type TSchema, Type } from "@sinclair/typebox";
import { VERSION } from "../../core/version";
import type { AccessRule, Route } from "../route";

export type RouteGroups = Readonly<Record<string, readonly Route[]>>;

export const WHO: Record<AccessRule, string> = {
  login: "any user",
  user: "any user",
  account: "that user, or an admin",
  admin: "admins",
  "meter-view": "users bound to the meter",
  "meter-configure": "users with Configure on the meter",
};

const Failure = Type.Object({ status: Type.Literal("error"), des: Type.String() });

/** From TypeBox's dialect to JSON Schema 2020-12, which OpenAPI 3.1 uses. */
function standard(schema: TSchema): object {
  const {
    expected,
    trim: _trim,
    additionalItems: _additional,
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

function json(schema: TSchema, type = "application/json") {
  return { [type]: { schema: standard(schema) } };
}

function requestBody({ body, takesFile }: Route) {
  const file = { type: "string", contentMediaType: "application/octet-stream" };
  if (!takesFile) return body && { content: json(body) };
  return {
    content: {
      "multipart/form-data": { schema: { type: "object", properties: { image: file } } },
      "application/octet-stream": { schema: file },
    },
  };
}

function operation(route: Route, path: string, group: string) {
  const names = [...path.matchAll(/:(\w+)/g)].map(([, name]) => name);
  return {
    tags: [group],
    summary: route.summary,
    description: `For ${WHO[route.access]}.`,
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
      200: { description: "Success", content: json(route.reply, route.replyType) },
      401: { description: "No valid credentials", content: { "text/html": {} } },
      default: { $ref: "#/components/responses/Failure" },
    },
  };
}

export function openApiDocument(groups: RouteGroups): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [group, routes] of Object.entries(groups)) {
    for (const route of routes) {
      for (const path of route.paths) {
        const template = path.replace(/:(\w+)/g, "{$1}");
        paths[template] = { ...paths[template], [route.method.toLowerCase()]: operation(route, path, group) };
      }
    }
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "g13",
      version: VERSION,
      description: "The JSON API of the ABB G13 energy-meter gateway, with additions under /ext.",
    },
    tags: Object.keys(groups).map((name) => ({ name })),
    security: [{ basic: [] }, { session: [] }],
    paths,
    components: {
      securitySchemes: {
        basic: { type: "http", scheme: "basic" },
        session: { type: "apiKey", in: "cookie", name: "g13_session" },
      },
      responses: { Failure: { description: "`des` names the field or meter and the cause", content: json(Failure) } },
    },
  };
}
