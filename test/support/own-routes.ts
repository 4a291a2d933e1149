import { lastErrorRoutes } from "../../src/api/g13/last-error";
import { guardedApp } from "../../src/api/guarded-app";
import { routeOptions } from "../../src/api/route-options";
import { serveApi } from "../../src/api/server";
import { createLog } from "../../src/core/log";
import { apiClient, testGateway } from "./gateway";

/** A gateway whose API has only the routes that `addRoutes` gives to an Elysia app, behind the product's hooks. */
export async function siteWithRoutes(addRoutes) {
  const site = await testGateway();
  const log = [];
  const app = addRoutes(guardedApp().use(routeOptions).use(lastErrorRoutes));
  const server = serveApi(
    site.gateway,
    undefined,
    "127.0.0.1",
    0,
    undefined,
    createLog((line) => log.push(line), "debug"),
    app,
  );
  return {
    gateway: site.gateway,
    addUser: site.addUser,
    api: apiClient(`https://127.0.0.1:${server.port}`),
    log,
    async [Symbol.asyncDispose]() {
      await server.stop();
      await site[Symbol.asyncDispose]();
    },
  };
}
