// `bun run dev` in Chromium, on a copy of the source that the test edits.
import { expect, test } from "bun:test";
import { appendFileSync, cpSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "../support/cli";
import { ROOT } from "../support/corpus";
import { eventually, PASSWORD, scratchFolder } from "../support/gateway";
import { launch, visitor } from "./browser";

test("an open page follows edits to the pages and to the gateway, and stays logged in", async () => {
  using folder = scratchFolder();
  const at = (path) => join(folder.path, path);
  for (const path of ["src", "hw", "build", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, path), at(path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), at("node_modules"));
  /** Saves as many editors do, by renaming a draft. */
  const save = (path, text) => {
    writeFileSync(at(`${path}~`), text);
    renameSync(at(`${path}~`), at(path));
  };
  const env = { ...process.env, G13_DEV_PORT: "0" };
  await using dev = await start([process.execPath, at("build/dev/run.ts"), "--port", "0"], /are at (http:\S+)\//, {
    env,
  });
  await using browser = await launch();
  const { page, problems, logIn, fill, see } = await visitor(browser, dev.match[1]);
  const response = await page.goto(`${dev.match[1]}/#/meters`);
  expect(response.headers()["content-security-policy"]).toContain("script-src 'self';");
  await logIn("admin", "admin");
  await fill({ "New password": PASSWORD, "Repeat it": PASSWORD });
  await page.keyboard.press("Enter");
  await see("Main incomer");

  appendFileSync(at("src/web/main.tsx"), 'document.body.dataset.edit = "pages";\n');
  await page.locator("body[data-edit=pages]").waitFor();
  await see("Main incomer");
  expect(dev.output.match(/listening on/g)).toHaveLength(1);
  expect(problems).toEqual([]);

  const source = readFileSync(at("src/core/version.ts"), "utf8");
  save("src/core/version.ts", "this does not parse");
  await eventually(() => expect(dev.output).toContain("waiting for the next change"));
  const reloaded = page.waitForEvent("load", { timeout: 60_000 });
  save("src/core/version.ts", source.replace("manifest.version", '"9.8.7"'));
  await reloaded;
  await see("Main incomer");
  await page.goto(`${dev.match[1]}/#/about`);
  await see("9.8.7");
});
