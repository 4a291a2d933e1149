import { expect, test } from "bun:test";
import { eventStream } from "../../src/api/event-stream";
import { eventually, testGateway } from "../support/gateway";
import { siteWithRoutes } from "../support/own-routes";

test("a user may have 300 open requests, and 50 of the 500 are left for admins", async () => {
  const release = Promise.withResolvers();
  let open = 0;
  const hold = () => {
    open++;
    return release.promise;
  };
  await using site = await siteWithRoutes((app) =>
    app
      .get("/stream", ({ call }) => eventStream(call, hold), { access: "user" })
      .get("/ping", () => ({}), { access: "user" }),
  );
  const first = await site.addUser("first");
  const second = await site.addUser("second");
  const streams = [];
  const openStreams = async (count, caller) => {
    for (let index = 0; index < count; index++) streams.push(site.api("GET /stream", undefined, caller));
    await eventually(() => expect(open).toBe(streams.length));
  };
  const ping = async (caller) => (await site.api("GET /ping", undefined, caller)).json.des ?? "served";

  await openStreams(299, first);
  expect(await ping(first)).toBe("served");
  await openStreams(1, first);
  expect(await ping(first)).toBe("the user first already has 300 open requests");
  await openStreams(149, second);
  expect(await ping(second)).toBe("served");
  await openStreams(1, second);
  expect(await ping(second)).toBe("the gateway is already serving 450 requests");
  expect(await ping({})).toBe("served");

  release.resolve();
  await Promise.all(streams);
  expect(await ping(first)).toBe("served");
});

test("one user's password changes cannot fill the queue that logins wait in", async () => {
  await using site = await testGateway();
  const { users } = site.gateway;
  await site.addUser("viewer");
  const viewer = { name: "viewer", passwordHash: "outdated", mustChangePassword: false };
  const changes = Array.from({ length: 150 }, () =>
    users.changeOwnPassword(viewer, "old", "new password").catch(({ code }) => code),
  );
  await users.add("newcomer", "first password");
  expect(new Set(await Promise.all(changes))).toEqual(new Set(["conflict"]));
});
