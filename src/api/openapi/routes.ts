import { Type } from "@sinclair/typebox";
import { type Route, route } from "../route";
import { openApiDocument, type RouteGroups } from "./document";
import { referencePage } from "./page";

export function referenceRoutes(groups: RouteGroups): Route[] {
  const common = { method: "GET", access: "user", reply: Type.Unknown() } as const;
  return [
    route({ ...common, paths: ["/openapi"], summary: "The API reference", handle: () => referencePage(groups) }),
    route({
      ...common,
      paths: ["/openapi/json"],
      summary: "The API as OpenAPI 3.1",
      handle: () => openApiDocument(groups),
    }),
  ];
}
