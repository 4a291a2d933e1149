import { expect, test } from "bun:test";
import { chownSync, statSync } from "node:fs";
import { prepareDataFolder } from "../../src/cli/install/data-folder";
import { planInstallation } from "../../src/cli/install/plan";
import { Target } from "../../src/cli/install/target";
import { scratchFolder } from "../support/gateway";

const asRoot = test.if(process.geteuid() === 0);
const SERVICE = { uid: 990, gid: 990 };

function machineWith(folder, profile) {
  const target = new Target(folder.path);
  target.write("/etc/passwd", "g13:x:990:990::/:/bin/false\n");
  target.write("/etc/g13/board.toml", profile);
  return target;
}
const plan = (target, replaces = false) => planInstallation(target, undefined, replaces);

test("a relative data folder is a path of the machine that is installed into", async () => {
  using folder = scratchFolder();
  expect((await plan(machineWith(folder, 'data = "../../srv/x"'))).config.data).toBe("/srv/x");
});

test.each(["/home/pi/g13", "/root", "/tmp/g13"])(
  "data in %s is refused, since the service cannot see it",
  async (data) => {
    using folder = scratchFolder();
    await expect(plan(machineWith(folder, `data = "${data}"`))).rejects.toThrow("the service cannot see");
  },
);

asRoot("another user's folder is refused, and the service's own is handed to root with its files", async () => {
  using folder = scratchFolder();
  const target = machineWith(folder, 'data = "/srv/g13"');
  prepareDataFolder("/srv/g13", target, SERVICE);
  target.write("/srv/g13/g13.sqlite", "");
  target.setOwner("/srv/g13/g13.sqlite", SERVICE, 0o600);
  expect((await plan(target)).rootReason).toBeUndefined();
  prepareDataFolder("/srv/g13", target, { uid: 0, gid: 0 });
  expect(["/srv/g13", "/srv/g13/g13.sqlite"].map((path) => statSync(target.pathOf(path)).uid)).toEqual([0, 0]);
  chownSync(target.pathOf("/srv/g13"), 1000, 1000);
  await expect(plan(target)).rejects.toThrow("belongs to user 1000");
});

test("a profile that no longer names the interface gives it back", async () => {
  using folder = scratchFolder();
  const target = machineWith(folder, '[network]\ninterface = "eth0"');
  expect([(await plan(target)).givesInterfaceBack, (await plan(target, true)).givesInterfaceBack]).toEqual([
    false,
    true,
  ]);
});
