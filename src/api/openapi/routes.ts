import { type AnyElysia, Elysia } from "elysia";
import { routeOptions } from "../route-options";
import { routesOf } from "../route-table";
import { openApiDocument } from "./document";
import { referencePage } from "./page";

/** The API reference of `app`, made from its routes' schemas. */
export function referenceRoutes(app: Pick<AnyElysia, "routes">) {
  const described = () => routesOf(app).filter(({ detail }) => !detail.hide);
  return new Elysia({ detail: { hide: true } })
    .use(routeOptions)
    .get("/openapi", () => referencePage(described()), { access: "user" })
    .get("/openapi/json", () => openApiDocument(described()), { access: "user" });
}
