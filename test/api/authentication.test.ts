import { describe, expect, setDefaultTimeout, spyOn, test } from "bun:test";
import { once } from "node:events";
import { Agent } from "node:https";
import { createConnection } from "node:net";
import { connect } from "node:tls";
import { clientOf } from "../../src/api/client";
import { ADMIN, eventually, firstLogin, freePort, PASSWORD, testGateway } from "../support/gateway";
import { ROUTES } from "../support/routes";

setDefaultTimeout(60_000);

const FACTORY = { auth: "admin:admin" };
const SERIAL = "ABB01EM010020871";
const statuses = async (calls) => (await Promise.all(calls)).map(({ status }) => status);
const everyRoute = ROUTES.map(({ method, path }) => ({
  line: `${method} ${path.replace(":serial", SERIAL).replace(":type", "active").replace(/:\w+/g, "0")}`,
}));

describe("a fresh gateway", () => {
  test("answers nothing but 401 to strangers, and 403 until the password is changed", async () => {
    await using site = await testGateway({}, { fresh: true });
    for (const { line } of [...everyRoute, { line: "GET /nowhere" }, { line: "PATCH /" }]) {
      const stranger = await site.api(line, undefined, { auth: null });
      expect([line, stranger.status, stranger.headers["content-type"]]).toEqual([line, 401, "text/html"]);
      expect(stranger.headers["www-authenticate"]).toStartWith("Basic ");
      const factory = await site.api(line, undefined, FACTORY);
      if (line === "GET /ext/session") continue;
      expect([line, factory.status, factory.headers["content-type"]]).toEqual([line, 403, "text/html"]);
      expect(factory.text).toBe("Please reset password and try again.");
    }
  });

  test("tells a stranger of no login, not even the factory's, since it is no demo", async () => {
    await using site = await testGateway({}, { fresh: true });
    expect(JSON.parse((await site.api("GET /ext/demo-logins", undefined, { auth: null })).text)).toEqual({
      logins: [],
    });
  });

  test("takes only a proper new password, keeps it as argon2id, and forgets the old one", async () => {
    await using site = await testGateway({}, { fresh: true });
    const refusal = async (body) => {
      const { status, json } = await site.api("POST /login", body, FACTORY);
      return `${status} ${json.des}`;
    };
    expect(await refusal({ oldkey: "admin", key: "short" })).toBe("400 key must be a password of 8 to 32 characters");
    expect(await refusal({ oldkey: "admin", key: "x".repeat(33) })).toStartWith("400 key must be");
    expect(await refusal({ key: PASSWORD })).toBe("400 oldkey is missing");
    expect(await refusal({ oldkey: "wrong", key: PASSWORD })).toBe("403 oldkey is not the current password");
    expect(await refusal({ name: "other", oldkey: "admin", key: PASSWORD })).toBe("403 Forbidden. Access Denied");
    expect((await firstLogin(site.api)).json).toEqual({ status: "success" });
    await site.restart();
    expect(await statuses([site.api("GET /about"), site.api("GET /about", undefined, FACTORY)])).toEqual([200, 401]);
    expect((await site.gateway.authenticator.verify("admin", PASSWORD, clientOf(null))).passwordHash).toStartWith(
      "$argon2id$",
    );
  });
});

test("a password may hold colons and letters beyond ASCII, in UTF-8 or Latin-1", async () => {
  await using site = await testGateway();
  await site.api("POST /login", { oldkey: PASSWORD, key: "lösen:ord 1" });
  const basic = (encoding) => ({
    auth: null,
    headers: { Authorization: `basic ${Buffer.from("admin:lösen:ord 1", encoding).toString("base64")}` },
  });
  expect(
    await statuses(["utf8", "latin1"].map((encoding) => site.api("GET /about", undefined, basic(encoding)))),
  ).toEqual([200, 200]);
});

test("a session works until logout or a new password, and other sites cannot use it", async () => {
  await using site = await testGateway();
  const login = async () => {
    const [cookie] = (await site.api("POST /login")).headers["set-cookie"];
    expect(cookie).toEndWith("; HttpOnly; Secure; SameSite=Strict");
    return (line, body?, headers = {}) =>
      site.api(line, body, { auth: null, headers: { Cookie: cookie.split(";")[0], ...headers } });
  };
  const [first, second] = [await login(), await login()];
  const origins = ["https://evil.example", "null", site.url.replace("https", "http"), site.url];
  expect(await statuses(origins.map((Origin) => first("POST /gateway", { alias: "x" }, { Origin })))).toEqual([
    403, 403, 403, 200,
  ]);
  await first("POST /logout");
  expect(await statuses([first("GET /about"), second("GET /about")])).toEqual([401, 200]);
  await site.api("POST /login", { oldkey: PASSWORD, key: "another password" });
  expect(await statuses([second("GET /about"), site.api("GET /about")])).toEqual([401, 401]);
});

test("other programs' cookies on the same host do not disturb a login", async () => {
  await using site = await testGateway();
  const others = 'broken={"a":; percent=%E0%A4%A; bare; __proto__=1';
  const [cookie] = (await site.api("POST /login", undefined, { headers: { Cookie: others } })).headers["set-cookie"];
  const headers = { Cookie: `${others}; ${cookie.split(";")[0]}` };
  const logout = await site.api("POST /logout", undefined, { auth: null, headers });
  expect(logout.headers["set-cookie"]).toEqual(["g13_session=; Max-Age=0; Path=/; HttpOnly; Secure; SameSite=Strict"]);
});

test("polling costs one hash, however many start at once", async () => {
  await using site = await testGateway();
  using verify = spyOn(Bun.password, "verify");
  const poll = () => statuses(Array.from({ length: 40 }, () => site.api("GET /about")));
  expect(new Set([...(await poll()), ...(await poll())])).toEqual(new Set([200]));
  expect(verify).toHaveBeenCalledTimes(1);
});

test("guessing is throttled on every route, and locks out nobody else", async () => {
  await using site = await testGateway();
  const other = await site.addUser("other");
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  await site.api("GET /about", undefined, { agent });
  const guesses = await statuses(
    everyRoute.map(({ line }, index) => site.api(line, undefined, { auth: `admin:guess${index}` })),
  );
  expect(guesses.filter((status) => status === 401)).toHaveLength(10);
  expect(new Set(guesses)).toEqual(new Set([401, 429]));

  const rightGuess = await site.api("GET /about");
  expect([rightGuess.status, Number(rightGuess.headers["retry-after"]) > 0]).toEqual([429, true]);
  const bystanders = [{ from: "127.0.0.2" }, other, { agent }];
  expect(await statuses(bystanders.map((options) => site.api("GET /about", undefined, options)))).toEqual([
    200, 200, 200,
  ]);
  agent.destroy();
});

describe("a throttled address", () => {
  async function guessUntilThrottled(site) {
    await Promise.all(
      Array.from({ length: 11 }, (_, index) => site.api("GET /about", undefined, { auth: `admin:guess${index}` })),
    );
  }

  /** A kept connection from `localAddress`, on `localPort` if that is given. */
  async function openConnection(site, localPort?, localAddress = "127.0.0.1") {
    const plain = createConnection({
      host: "127.0.0.1",
      port: Number(new URL(site.url).port),
      localAddress,
      localPort,
    });
    await once(plain, "connect");
    const port = plain.localPort;
    const socket = connect({ socket: plain, rejectUnauthorized: false }).on("error", () => {});
    return {
      port,
      async status(auth = ADMIN) {
        socket.write(`GET /about HTTP/1.1\r\nHost: g13\r\nAuthorization: Basic ${btoa(auth)}\r\n\r\n`);
        const [reply] = await once(socket, "data");
        return Number(String(reply).split(" ")[1]);
      },
      // A reset leaves the port free at once.
      reset: () => plain.resetAndDestroy(),
    };
  }

  test.each(["before", "after"])(
    "gains nothing by the port of a connection that closed %s the guesses",
    async (when) => {
      await using site = await testGateway();
      const accepted = await openConnection(site, freePort());
      expect(await accepted.status()).toBe(200);
      if (when === "before") accepted.reset();
      await guessUntilThrottled(site);
      if (when === "after") accepted.reset();
      const reused = await eventually(() => openConnection(site, accepted.port), 5000);
      expect(reused.port).toBe(accepted.port);
      expect(await reused.status()).toBe(429);
      reused.reset();
    },
  );

  test("keeps an accepted connection while another address connects from the same port", async () => {
    await using site = await testGateway();
    const accepted = await openConnection(site, freePort());
    expect(await accepted.status()).toBe(200);
    await guessUntilThrottled(site);
    const namesake = await openConnection(site, accepted.port, "127.0.0.2");
    expect([await namesake.status(), await accepted.status()]).toEqual([200, 200]);
  });

  test("loses all its accepted connections by one guess on any of them", async () => {
    await using site = await testGateway();
    const first = await openConnection(site);
    const second = await openConnection(site);
    expect([await first.status(), await second.status()]).toEqual([200, 200]);
    await guessUntilThrottled(site);
    expect(await second.status()).toBe(200);
    expect(await first.status("admin:one more guess")).toBe(429);
    expect(await second.status()).toBe(429);
  });
});

test("an IPv6 network counts as one client", () => {
  const network = (address) => clientOf({ address, port: 1, family: "IPv6" }).network;
  expect(["2001:db8::1", "2001:db8:0:0:5:6:7:8", "2001:db8:0:1::1", "::ffff:127.0.0.2"].map(network)).toEqual([
    "2001:db8::/64",
    "2001:db8::/64",
    "2001:db8:0:1::/64",
    "127.0.0.2",
  ]);
});
