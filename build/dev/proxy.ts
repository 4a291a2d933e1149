/** The gateway is on this machine, and its certificate is self-made. */
const UNVERIFIED_TLS = { tls: { rejectUnauthorized: false } };

interface Login {
  authorization: string;
  /** The session cookie that the browser holds, as `name=value`. */
  browserCookie: string;
  /** The cookie of the session that stands in for it since the last restart. */
  gatewayCookie: string;
}

function cookieSetBy(response: Response): string | undefined {
  return response.headers.get("set-cookie")?.split(";")[0];
}

/** The Basic credentials that hold after a successful `POST /login`, which may have changed the password. */
async function authorizationAfter(request: Request): Promise<string> {
  const authorization = request.headers.get("authorization") ?? "";
  const body = await request.json().catch(() => undefined);
  if (!body?.key) return authorization;
  const [name] = Buffer.from(authorization.slice("Basic ".length), "base64").toString().split(":");
  return `Basic ${Buffer.from(`${name}:${body.key}`).toString("base64")}`;
}

/** Passes requests on to the gateway. A restart ends the gateway's sessions, so the proxy repeats the last login. */
export class GatewayProxy {
  private login: Login | undefined;

  async forward(request: Request, gatewayUrl: string): Promise<Response> {
    const { origin, pathname, search } = new URL(request.url);
    const headers = new Headers(request.headers);
    headers.delete("host");
    // Another site's origin is passed on as it is, for the gateway to refuse.
    if (headers.get("origin") === origin) headers.set("origin", gatewayUrl);
    const cookie = headers.get("cookie");
    if (cookie && this.login) headers.set("cookie", cookie.replace(this.login.browserCookie, this.login.gatewayCookie));
    const loginRequest = pathname === "/login" ? request.clone() : undefined;
    const { method, body, signal } = request;
    const options = { method, headers, body, signal, decompress: false, redirect: "manual" } as const;
    const response = await fetch(gatewayUrl + pathname + search, { ...options, ...UNVERIFIED_TLS });

    const newCookie = cookieSetBy(response);
    if (loginRequest && newCookie) {
      const authorization = await authorizationAfter(loginRequest);
      this.login = { authorization, browserCookie: newCookie, gatewayCookie: newCookie };
    } else if (newCookie) this.login = undefined;
    return response;
  }

  async logInAgain(gatewayUrl: string): Promise<void> {
    const { login } = this;
    if (!login) return;
    const headers = { Authorization: login.authorization };
    const response = await fetch(`${gatewayUrl}/login`, { method: "POST", headers, body: "{}", ...UNVERIFIED_TLS });
    const gatewayCookie = cookieSetBy(response);
    this.login = gatewayCookie ? { ...login, gatewayCookie } : undefined;
  }
}
