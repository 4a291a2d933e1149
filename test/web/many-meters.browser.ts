// A full site in Chromium, against a gateway in this process.
import { expect, setDefaultTimeout, test } from "bun:test";
import { PASSWORD, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";
import { launch, visitor } from "./browser";

setDefaultTimeout(180_000);

test("of 250 meters, only those on the screen are read", async () => {
  const specs = Array.from({ length: 250 }, (_, index) => ({
    ...B21,
    address: 16 + index,
    id: String(10_000_001 + index),
  }));
  await using site = await testGateway({ eqbus: specs });
  await using browser = await launch();
  await using person = await visitor(browser, site.url);
  const wereRead = () => site.gateway.registry.all().filter(({ model }) => model !== undefined).length;
  await person.open("meters");
  await person.logIn("admin", PASSWORD);
  await person.see(/kWh/, person.row("10000005"));
  const rows = person.page.locator("tbody tr");
  for (const count of [100, 200]) {
    await person.see(`${count} of 250 meters`);
    expect(await rows.count()).toBe(count);
    await person.button("Show more").click();
  }
  await person.page.keyboard.press("End");
  await person.see(/kWh/, person.row("10000250"));
  expect([await rows.count(), wereRead() < 60, person.problems]).toEqual([250, true, []]);
});
