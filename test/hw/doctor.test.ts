// What the virtual board does not have is laid out here as files, as Linux and each program write them.
import { expect, test } from "bun:test";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { examineClock } from "../../hw/doctor/clock";
import { Machine } from "../../hw/doctor/machine";
import { findAdapterThieves, findTtyFault } from "../../hw/doctor/ports";
import { findRivalManager } from "../../hw/doctor/rivals";
import { g13 } from "../support/cli";
import { freePort, scratchFolder, testGateway } from "../support/gateway";

/** A value that begins with "->" makes a link. */
function withMachine(files, use) {
  using folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder.path, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content.startsWith("->")) symlinkSync(content.slice(2), path);
    else writeFileSync(path, content);
  }
  return use(new Machine(folder.path));
}

const enabled = (service) => ({
  [`etc/systemd/system/multi-user.target.wants/${service}`]: `->/lib/systemd/system/${service}`,
});
const uart = (driver, below) => ({
  [`sys/bus/platform/drivers/${driver}/uevent`]: "",
  "sys/devices/platform/fe215040.serial/driver": `->../../../bus/platform/drivers/${driver}`,
  [`sys/devices/platform/fe215040.serial/${below}/ttyS0/dev`]: "4:64",
  "sys/dev/char/4:64": `->../../devices/platform/fe215040.serial/${below}/ttyS0`,
});

test.each([
  [
    "a console",
    { "proc/consoles": "tty1                 -WU (EC p  )    4:1\nttyS0                -W- (E  p a)    4:64\n" },
    "the kernel's console",
  ],
  ["a console on another tty", { "proc/consoles": "ttyAMA0              -W- (EC p a)  204:64\n" }, undefined],
  ["the mini UART", uart("bcm2835-aux-uart", "tty"), "the mini UART"],
  [
    "the mini UART since Linux 6.5",
    uart("bcm2835-aux-uart", "fe215040.serial:0/fe215040.serial:0.0/tty"),
    "the mini UART",
  ],
  ["a full UART", uart("uart-pl011", "tty"), undefined],
])("%s", (_, files, expected) => {
  const message = withMachine(files, (machine) => findTtyFault(machine, "/dev/ttyS0", "4:64")?.message);
  expect(message).toEqual(expected && expect.stringContaining(expected));
});

test.each([
  [{ "proc/412/comm": "ModemManager\n" }, [], ["ModemManager"]],
  [enabled("ModemManager.service"), ["/dev/ttyUSB7"], ["ModemManager"]],
  [{ ...enabled("ModemManager.service"), "etc/systemd/system/ModemManager.service": "->/dev/null" }, [], []],
  [{ ...enabled("ModemManager.service"), "run/udev/data/c1:3": "E:ID_MM_DEVICE_IGNORE=1\n" }, ["/dev/null"], []],
  [{ "usr/lib/udev/rules.d/85-brltty.rules": "" }, [], ["brltty"]],
  [{ "proc/9/comm": "brltty\n", "proc/412/comm": "ModemManager\n" }, ["tcp://converter:4001"], []],
])("with %j and the ports %j, doctor names %j", (files, addresses, expected) => {
  const ports = addresses.map((address) => ({ address }));
  expect(withMachine(files, (machine) => findAdapterThieves(machine, ports).map(({ item }) => item))).toEqual(expected);
});

test.each([
  [{ "run/NetworkManager/devices/2": "[device]\nmanaged=true\n" }, "NetworkManager"],
  [{ "run/NetworkManager/devices/3": "[device]\nmanaged=true\n" }, undefined],
  [{ "run/systemd/netif/links/2": "ADMIN_STATE=configured\n" }, "systemd-networkd"],
  [{ "proc/300/comm": "dhcpcd\n", "etc/dhcpcd.conf": "#denyinterfaces eth0\n" }, "dhcpcd"],
  [{ ...enabled("dhcpcd.service"), "etc/dhcpcd.conf": "denyinterfaces usb0,eth*\n" }, undefined],
  [{ ...enabled("dhcpcd.service"), "etc/dhcpcd.conf": "allowinterfaces wlan0\n" }, undefined],
  [
    { ...enabled("networking.service"), "etc/network/interfaces.d/lan": "allow-hotplug eth0\niface eth0 inet dhcp\n" },
    "ifupdown",
  ],
  [
    { ...enabled("networking.service"), "etc/network/interfaces": "iface lo inet loopback\n# iface eth0 inet dhcp\n" },
    undefined,
  ],
])("with %j, the rival on eth0 is %s", (files, expected) => {
  const fault = withMachine({ "sys/class/net/eth0/ifindex": "2\n", ...files }, (machine) =>
    findRivalManager(machine, "eth0"),
  );
  expect(fault?.message.split(" ")[0]).toBe(expected);
});

test.each([
  [true, false, "ok"],
  [false, true, "a warning"],
  [false, false, "a fault"],
])("a clock that is synchronised (%p) and keeps its time (%p) is %s", (isSynchronised, keepsTime, expected) => {
  const { fix, isWarning } = examineClock({ profile: {}, zone: "UTC" }, { isSynchronised, keepsTime });
  expect(fix ? (isWarning ? "a warning" : "a fault") : "ok").toBe(expected);
});

test("doctor also checks the ports that were added in the browser", async () => {
  await using site = await testGateway();
  await site.api("PUT /ext/ports", { id: "cellar", driver: "mbus", address: "/dev/ttyUSB77" });
  await site.stop();
  using folder = scratchFolder();
  const config = join(folder.path, "g13.toml");
  writeFileSync(config, `data = "${site.data}"\nport = ${freePort()}\n`);
  const { stdout, status } = await g13(["doctor", "--config", config]);
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/^FIX +cellar.port +cannot open \/dev\/ttyUSB77: it does not exist/m),
  ]);
});
