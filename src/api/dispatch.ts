import type { Server } from "bun";
import { G13Error, messageOf, systemCode } from "../core/errors";
import type { Log } from "../core/log";
import { validate } from "../core/schema";
import type { Gateway } from "../gateway/gateway";
import type { User } from "../gateway/users";
import { checkAccess, checkOrigin } from "./access";
import { readJsonBody } from "./body";
import { clientOf, identify } from "./credentials";
import { LastErrors } from "./last-errors";
import { errorResponse, jsonResponse } from "./responses";
import type { Call, Route } from "./route";

/** Takes every request through the same steps: who is it, may they, is the input good, and only then the handler. */
export class Dispatcher {
  private readonly lastErrors = new LastErrors();

  constructor(
    private readonly gateway: Gateway,
    private readonly log: Log,
  ) {}

  async answer(route: Route, request: Request, params: Call["params"], server: Server<unknown> | null) {
    const { gateway, lastErrors } = this;
    let user: User | undefined;
    try {
      const client = clientOf(server?.requestIP(request));
      checkOrigin(request);
      user = await identify(request, client, gateway);
      if (!user) throw new G13Error("unauthenticated", "no credentials");
      const call: Call = { gateway, lastErrors, request, client, user, params, body: undefined, headers: {} };
      checkAccess(route.access, call);
      if (/\?./.test(request.url) && !route.paths.some((path) => path.startsWith("/ext/") || path === "/*")) {
        throw new G13Error("invalid", "query strings are not allowed on this route");
      }
      if (route.body) call.body = validate(route.body, await readJsonBody(request), "the body");
      // From here the bus's own timeouts apply: a readout at 300 baud takes a minute.
      server?.timeout(request, 0);
      const reply = await route.handle(call);
      return jsonResponse(reply, call.problem ? lastErrors.record(user.name, call.problem.message) : 0, call.headers);
    } catch (thrown) {
      const error = thrown instanceof G13Error ? thrown : this.unexpected(thrown, route);
      return errorResponse(error, user ? lastErrors.record(user.name, error.message) : 0);
    }
  }

  private unexpected(error: unknown, { method, paths }: Route): G13Error {
    this.log(`${method} ${paths[0]} failed: ${error instanceof Error ? error.stack : error}`);
    const isStorage = systemCode(error)?.startsWith("SQLITE_");
    return new G13Error(
      "storage",
      isStorage ? `the database failed: ${messageOf(error)}` : "internal error; see the log",
    );
  }
}
