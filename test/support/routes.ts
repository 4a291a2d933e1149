import { app } from "../../src/api/app";
import { routesOf } from "../../src/api/route-table";

const PUBLIC_PATHS = ["/", "/ext/web/:name", "/ext/demo-logins", "/healthz"];

/** Every route that needs a login, but for the one that answers any other path. */
export const ROUTES = routesOf(app).filter(({ path }) => path !== "/*" && !PUBLIC_PATHS.includes(path));
