import { expect, setDefaultTimeout, test } from "bun:test";
import { testGateway } from "../support/gateway";

setDefaultTimeout(60_000);

test("the UI needs no login, has a strict CSP, and its first load is within 150 kB", async () => {
  await using site = await testGateway({}, { fresh: true });
  const page = await site.api("GET /", undefined, { auth: null });
  expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|\*/);
  const paths = ["/", ...page.text.match(/(?<=(href|src)=")[^"]+/g)];
  const files = await Promise.all(
    paths.map((path) => site.api(`GET ${path}`, undefined, { auth: null, headers: { "Accept-Encoding": "gzip" } })),
  );
  expect(files.map(({ status, headers }) => [status, headers["content-encoding"]])).toEqual(
    Array(4).fill([200, "gzip"]),
  );
  expect(files.reduce((sum, { headers }) => sum + Number(headers["content-length"]), 0)).toBeLessThan(150_000);
  expect((await site.api("GET /ext/web/..%2Fg13.sqlite", undefined, { auth: null })).status).toBe(404);
});
