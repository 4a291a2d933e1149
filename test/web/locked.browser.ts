// A gateway without unverified_writes in Chromium, against a gateway in this process.
import { expect, setDefaultTimeout, test } from "bun:test";
import { PASSWORD, testGateway } from "../support/gateway";
import { A44 } from "../support/rigs";
import { launch, visitor } from "./browser";

setDefaultTimeout(180_000);

test("a form that would be refused is locked with its reason, before anything is typed", async () => {
  await using site = await testGateway({ eqbus: [A44] });
  await using browser = await launch();
  await using admin = await visitor(browser, site.url);
  await admin.open(`meters/ABB01EM0${A44.id}/settings`);
  await admin.logIn("admin", PASSWORD);
  const locked = admin.page.locator("form").filter({ hasText: "set unverified_writes" }).first();
  await locked.waitFor();
  await admin.settled();
  expect(await locked.locator("input, select").first().isDisabled()).toBe(true);
  expect(await admin.button("Save", locked).count()).toBe(0);
  // Under its calendar, the tariff card has only the source, which is locked.
  await admin.see("set unverified_writes", admin.card("Tariff"));
  expect(await admin.button("Save", admin.card("Tariff")).count()).toBe(0);
  await admin.audit("locked settings");
  expect(admin.problems).toEqual([]);
});
