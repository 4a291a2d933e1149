import { type AnyElysia, Elysia } from "elysia";
import { routeOptions } from "../route-options";
import { routesOf } from "../route-table";
import { openApiDocument } from "./document";
import { referencePage } from "./page";

/** By the Host header, since the URL of a request with a very short one has been replaced. */
function originOf({ headers, url }: Request): string {
  return (URL.parse(`https://${headers.get("host") ?? ""}`) ?? new URL(url)).origin;
}

/** The API reference of `app`, made from its routes' schemas. */
export function referenceRoutes(app: Pick<AnyElysia, "routes">) {
  const described = () => routesOf(app).filter(({ detail }) => !detail.hide);
  return new Elysia({ detail: { hide: true } })
    .use(routeOptions)
    .get("/openapi", () => referencePage(described()), { access: "user" })
    .get("/openapi/json", ({ request }) => openApiDocument(described(), originOf(request)), { access: "user" });
}
