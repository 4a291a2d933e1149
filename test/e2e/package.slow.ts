import { expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { start } from "../support/cli";
import { ROOT } from "../support/corpus";
import { apiClient, firstLogin, scan, scratchFolder } from "../support/gateway";

const bun = process.execPath;

async function tarball(folder) {
  await Bun.$`${bun} pm pack --quiet --filename ${folder}/g13.tgz`.cwd(ROOT).quiet();
  return `${folder}/g13.tgz`;
}

/** A repository of the files as they are now, committed or not. */
async function gitUrl(folder) {
  const repository = join(folder, "g13.git");
  const git = [
    "git",
    "--git-dir",
    repository,
    "--work-tree",
    ROOT,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
  ];
  await Bun.$`git init -q --bare ${repository} && ${git} add -A && ${git} commit -qm files`.cwd(ROOT).quiet();
  return `git+file://${repository}`;
}

test.each([
  ["its tarball", tarball],
  ["a git URL", gitUrl],
])("installed from %s, g13 serve --demo works", async (_what, source) => {
  using folder = scratchFolder();
  const cwd = join(folder.path, "project");
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), "{}");
  await Bun.$`${bun} add ${await source(folder.path)}`.cwd(cwd).quiet();
  expect(readFileSync(join(cwd, "node_modules/g13/LICENSE"), "utf8")).toContain("the g13 authors");
  const command = [bun, "run", "--no-install", "node_modules/.bin/g13", "serve", "--demo", "--port", "0"];
  await using gateway = await start(command, /on (https:\S+)/, {
    cwd,
    env: { PATH: `${dirname(bun)}:${process.env.PATH}` },
  });
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  expect(await scan(api, { eqbus: { devices: [17] } })).toContainEqual(
    expect.objectContaining({ serial: "ABB01EM010014522" }),
  );
  const { ports } = (await api("GET /ext/ports")).json;
  expect(ports.find(({ driver }) => driver === "zigbee")).toMatchObject({ open: true });
});
