import { expect, test } from "bun:test";
import { Authenticator } from "../../src/access/authenticator";
import { Sessions } from "../../src/access/sessions";
import { VirtualTimers } from "../support/virtual-timers";

const users = {
  get: (name) => (name.startsWith("user") ? { name, passwordHash: "right", mustChangePassword: false } : undefined),
};

function rig() {
  const timers = new VirtualTimers();
  const authenticator = new Authenticator(users, { matches: async (password, hash) => password === hash }, timers, {});
  let port = 0;
  const attempt = (name, password) =>
    authenticator.verify(name, password, { network: "a", address: "a", port: port++ }).then(
      () => "ok",
      ({ code }) => code,
    );
  return { timers, attempt };
}

test("a throttled client gets one more attempt every ten seconds, and successes buy it no extra ones", async () => {
  const { timers, attempt } = rig();
  for (let count = 0; count < 10; count++) {
    expect([await attempt("user", "right"), await attempt("user", `guess ${count}`)]).toEqual([
      "ok",
      "unauthenticated",
    ]);
  }
  expect(await attempt("user", "right")).toBe("throttled");
  timers.time += 10_000;
  const next = [await attempt("user", "right"), await attempt("user", "guess"), await attempt("user", "guess")];
  expect(next).toEqual(["ok", "unauthenticated", "throttled"]);
});

test("trying many names is throttled too, and opens no way to guess a remembered password", async () => {
  const { attempt } = rig();
  await attempt("user", "right");
  for (let count = 0; count < 30; count++) await attempt(`user${count}`, "guess");
  expect([await attempt("user99", "guess"), await attempt("user", "right")]).toEqual(["throttled", "ok"]);
  for (let count = 0; count < 10; count++) await attempt("user", `guess ${count}`);
  expect(await attempt("user", "right")).toBe("throttled");
});

test("sessions end when idle, and one user's logins cannot push out another's", () => {
  const timers = new VirtualTimers();
  const sessions = new Sessions(users, timers);
  const [kept, crowdedOut] = ["user1", "user2"].map((name) => sessions.begin(users.get(name)));
  for (let count = 0; count < 50; count++) {
    timers.time++;
    sessions.begin(users.get("user2"));
  }
  expect([sessions.userOf(kept)?.name, sessions.userOf(crowdedOut)]).toEqual(["user1", undefined]);
  timers.time += 13 * 3_600_000;
  expect(sessions.userOf(kept)).toBeUndefined();
});
