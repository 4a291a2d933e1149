// The life of one appliance, in order: the real ARM binary under its systemd unit on an arm64 kernel.

import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { signedImage } from "../../build/sign";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { VERSION } from "../../src/core/version";
import { serveOnPty } from "../../src/sim/serve";
import { mbusSegment, simulatedBus } from "../../src/sim/site";
import { waterMeter } from "../ports/site";
import { ROOT } from "../support/corpus";
import { eventually, firstLogin, NO_CACHE, PASSWORD, scan, scratchFolder } from "../support/gateway";
import { A43, B21 } from "../support/rigs";
import { makeDisk } from "./disk";
import { DIST, SIGNING_KEY } from "./prepared";
import { GUEST, Pin, SLOW_MS, VirtualBoard } from "./virtual-board";

setDefaultTimeout(300_000);

const NEXT_VERSION = "99.0.0";
const privateKey = createPrivateKey(readFileSync(SIGNING_KEY));
const parts = new AsyncDisposableStack();
const folder = parts.use(scratchFolder()).path;
const RADIO = { ...B21, address: 1, id: "70063117" };
const clocks = { timers: systemTimers, wallClock: Date.now };
const buses = {
  mbus: simulatedBus("mbus-wired", [A43], clocks),
  eqbus: simulatedBus("eqbus", [B21], clocks),
  zigbee: simulatedBus("zigbee", [RADIO], clocks),
};
const MBUS_METER = `ABB_${A43.id}`;
let board;
let address = GUEST.factory;

const api = (...args) => board.api(address, ...args);
const get = async (path) => (await api(`GET ${path}`, undefined, {}, 8000)).json;
const eventIds = async () => (await get("/gateway/events")).events.map(({ id }) => id);
const serials = async () =>
  (await get("/meters")).locations.flatMap(({ meters }) => meters.map(({ serial }) => serial));
const untilUp = () => board.untilUp(address);
const untilLoggedIn = () => untilUp().then(async () => expect((await api("GET /about")).status).toBe(200));
const isFactoryNew = async () => (await api("GET /about", undefined, { auth: "admin:admin" })).status === 403;
const showing = (pin, pattern, ms?) => eventually(async () => expect(await board.look(pin, ms)).toBe(pattern), 30_000);

const sh = (command) => board.sh(command);
const journal = () => sh("journalctl -u g13 -o cat --no-pager");
const untilLogged = (text) => eventually(async () => expect(await journal()).toContain(text), SLOW_MS);

async function powerCycle() {
  await board.cutPower();
  await (await board.powerOn()).booted;
  await untilLoggedIn();
}

async function upload(entry, version) {
  const path = join(folder, "update");
  await compile(path, { arch: "arm64", entry: join(ROOT, entry), version });
  const image = signedImage(readFileSync(path), { version, platform: "linux-arm64" }, privateKey);
  expect((await api("POST /firmware", image)).json).toEqual({ status: "success" });
}

const install = async () => expect((await api("PUT /firmware")).json).toEqual({ status: "success" });

async function untilUpdateEnded(id) {
  await eventually(async () => expect((await eventIds()).find((each) => each >= 17)).toBe(id), 2 * SLOW_MS);
}

beforeAll(async () => {
  const files = {
    "g13-linux-arm64": readFileSync(join(DIST, "g13-linux-arm64")),
    "ntp-server.ts": readFileSync(join(ROOT, "test/support/ntp-server.ts")),
  };
  const media = await makeDisk(folder, files);
  const ptys = Object.values(buses).map((bus) => parts.adopt(serveOnPty(bus, openPty), (pty) => pty.close()).name);
  board = parts.adopt(new VirtualBoard(folder, media, { uarts: ptys }), (running) => running.cutPower());
  await (await board.powerOn()).booted;
});
afterAll(() => parts.disposeAsync());

test("one file installs itself, and doctor tells a good profile from a bad one", async () => {
  expect(await sh("uname -m")).toBe("aarch64");
  expect(await sh("/root/g13-linux-arm64 install --board virtual")).toContain("/etc/g13/board.toml");
  console.log(await sh("/usr/local/bin/g13 doctor"));
  const mistakes = [
    "s/a = { line = 0 }/a = { line = 9 }/",
    "s/reset = { line = 4 }/reset = { line = 4, active_low = true }/",
    "s/eth0/eth7/; s/rtc0/rtc7/; s/ttyS0/ttyS77/",
  ];
  const { output, status } = await board.run(
    `sed '${mistakes.join("; ")}' /etc/g13/board.toml >/tmp/bad; /opt/g13/g13 doctor --config /tmp/bad`,
  );
  console.log(output);
  const faulted = output.match(/(?<=^FIX +)\S+/gm);
  expect([status, faulted]).toEqual([
    1,
    ["mbus-wired.port", "leds.a", "buttons.reset", "network.interface", "clock.rtc"],
  ]);
});

test("HTTPS answers at the factory address, and meters are read through the UARTs", async () => {
  expect([await board.look(Pin.ledA, 300), await board.look(Pin.busPower, 100)]).toEqual(["off", "off"]);
  await sh("systemctl start g13");
  await untilUp();
  expect(await board.look(Pin.busPower, 100)).toBe("steady");
  expect((await firstLogin(api)).status).toBe(200);
  expect(await get("/about")).toMatchObject({ hardwareversion: "linux-arm64", firmwareversion: VERSION });
  const patient = { response_timeout: 2000 };
  const plan = {
    "mbus-wired": { baudrate: 9600, devices: [A43.address], ...patient },
    eqbus: { devices: [B21.address], ...patient },
  };
  const found = await scan(api, plan);
  expect(found).toHaveLength(2);
  for (const { serial } of found) {
    await api("PUT /meters", { serial });
    expect((await get(`/meters/${serial}/instrument`)).l1.voltage).toEqual([
      expect.stringMatching(/^2[23]\d\.\d$/),
      "V",
    ]);
  }
  expect(await sh("/opt/g13/g13 doctor")).toContain("Nothing to fix");
});

test("LED A is steady; B is steady when idle, flashes on traffic, and is off while a meter is lost", async () => {
  await showing(Pin.ledA, "steady");
  await showing(Pin.ledB, "steady");
  const read = () => api(`GET /meters/${MBUS_METER}/instrument`, undefined, NO_CACHE);
  let isReading = true;
  const traffic = (async () => {
    while (isReading) await read();
  })();
  await showing(Pin.ledB, "fast");
  isReading = false;
  await traffic;
  buses.mbus.slaves[0].faults = { dead: 1 };
  expect((await read()).status).toBe(500);
  await showing(Pin.ledB, "off");
  buses.mbus.slaves[0].faults = {};
  await read();
  await showing(Pin.ledB, "steady");
});

test("a Zigbee meter joins and is read, and LED C follows it", async () => {
  const serial = `ABB01EM0${RADIO.id}`;
  const read = () => api(`GET /meters/${serial}/instrument`, undefined, NO_CACHE);
  await api("PUT /permittedmeters", { meters: [serial] });
  expect(await scan(api, { zigbee: 1 })).toMatchObject([{ serial }]);
  await api("PUT /meters", { serial });
  expect((await read()).json.l1.voltage).toEqual([expect.stringMatching(/^2[23]\d\.\d$/), "V"]);
  // It is wired active-low, so its pin is low while it is lit.
  await showing(Pin.ledC, "off");
  let isReading = true;
  const traffic = (async () => {
    while (isReading) await read();
  })();
  await showing(Pin.ledC, "fast");
  await showing(Pin.ledB, "steady");
  isReading = false;
  await traffic;
});

test("a USB adapter that is plugged in is listed, becomes a port, is read, and is down once unplugged", async () => {
  const slave = waterMeter(1, "11111111", 12_345);
  const pty = parts.adopt(serveOnPty(mbusSegment([slave], systemTimers), openPty), ({ close }) => close());
  const unplug = await board.plugInAdapter(pty.name);
  // The guest has no udev to make this link.
  const address = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_A50285BI-if00-port0";
  await sh(`until [ -e /dev/ttyUSB0 ]; do sleep 0.2; done; mkdir -p /dev/serial/by-id; ln -s ../../ttyUSB0 ${address}`);
  expect((await get("/ext/ports")).adapters).toEqual([
    { address, device: "/dev/ttyUSB0", kind: "usb", maker: "QEMU", product: "QEMU USB SERIAL", serial: "A50285BI" },
    { address: "/dev/ttyS0", device: "/dev/ttyS0", kind: "built-in", port: "mbus-wired" },
    { address: "/dev/ttyS1", device: "/dev/ttyS1", kind: "built-in", port: "eqbus" },
    { address: "/dev/ttyS2", device: "/dev/ttyS2", kind: "built-in", port: "zigbee" },
  ]);
  const port = { id: "cellar", driver: "mbus", response_timeout: 2000 };
  expect((await api("PUT /ext/ports", { ...port, address: "/dev/rtc0" })).json.des).toContain("is not a serial port");
  expect((await api("PUT /ext/ports", { ...port, address })).status).toBe(200);
  await scan(api, { "mbus-wired": { port: "cellar", devices: [1] } });
  await api("PUT /meters", { serial: "XYZ_11111111" });
  expect((await api("GET /ext/meters/XYZ_11111111/values")).json.values.volume.value).toBe("12.345");

  await unplug();
  const state = async () => (await get("/ext/ports")).ports.at(-1);
  await eventually(async () => expect((await state()).problem).toContain("it does not exist"), SLOW_MS);
  await api("DELETE /meters/XYZ_11111111");
  expect((await api("DELETE /ext/ports/cellar")).status).toBe(200);
});

test("a backup with the history is made and checked inside the service's sandbox", async () => {
  const { status, bytes } = await api("POST /ext/backup", { passphrase: "a long enough passphrase" });
  expect([status, bytes.subarray(0, 21).toString()]).toEqual([200, "age-encryption.org/v1"]);
});

test("the suppress button dims the LEDs, which is remembered over a reboot", async () => {
  await board.press(Pin.suppress, 300);
  await showing(Pin.ledA, "dimmed", 4000);
  const boots = board.boots;
  expect((await api("POST /gateway/reboot")).status).toBe(200);
  await board.untilBoot(boots + 1);
  await untilLoggedIn();
  await showing(Pin.ledA, "dimmed", 4000);
  await board.press(Pin.suppress, 300);
  await showing(Pin.ledA, "steady", 4000);
});

test("a 9-second press is a soft reset, and erases nothing", async () => {
  await api("DELETE /gateway/events");
  const press = board.press(Pin.reset, 9000);
  await Bun.sleep(1000);
  expect(await board.look(Pin.ledA, 4000)).toBe("slow");
  await press;
  await eventually(async () => expect(await eventIds()).toEqual([11, 0, 1, 10, 12]), SLOW_MS);
  expect(await serials()).toContain(MBUS_METER);
  await showing(Pin.ledA, "steady");
});

test("the clock and the RTC are set, by hand and by NTP", async () => {
  expect((await get("/ext/about")).clock.known).toBe(false);
  expect((await api("POST /gateway/datetime", { datetime: "2031-03-04T05:06:00" })).status).toBe(200);
  expect(await sh("date +%FT%R; cat /sys/class/rtc/rtc0/date")).toBe("2031-03-04T05:06\n2031-03-04");
  await sh("systemd-run -u ntp -E BUN_BE_BUN=1 /root/g13-linux-arm64 /root/ntp-server.ts 2032-07-08T09:10:00Z");
  await sh(`sed -i 's/^set = true/&\\nntp = "127.0.0.1"/' /etc/g13/board.toml; systemctl restart g13`);
  await eventually(
    async () => expect(await sh("date +%FT%H; cat /sys/class/rtc/rtc0/date")).toBe("2032-07-08T09\n2032-07-08"),
    SLOW_MS,
  );
  await sh("sed -i /^ntp/d /etc/g13/board.toml; systemctl stop ntp; sync");
  await untilUp();
  expect((await get("/ext/about")).clock.known).toBe(true);
});

test("the address changes after the reply, the certificate follows, and a taken address is rolled back", async () => {
  const change = async (settings, to) => {
    expect((await api("POST /configuration/ip", settings)).json).toEqual({ status: "success" });
    address = to;
    await untilUp();
  };
  await change({ dhcp: true }, GUEST.leased);
  expect((await get("/configuration")).ip).toMatchObject({ dhcp: true, ip: GUEST.leased });
  await change({ dhcp: false, ip: GUEST.static, pdns: "192.168.1.3" }, GUEST.static);
  // The address answers a moment before the route and the name server are in place.
  await eventually(async () => {
    const state = await sh(
      "ip -4 -o address show eth0 | grep -o '192[^ ]*/..'; ip route | grep default; grep ^nameserver /etc/resolv.conf",
    );
    expect(state).toMatch(
      /^192.168.1.50\/24\ndefault via 192.168.1.1 dev eth0 +metric 5000 ?\nnameserver 192.168.1.3$/,
    );
  }, SLOW_MS);
  await eventually(async () => {
    expect(new X509Certificate((await get("/ext/certificate")).certificate).checkIP(GUEST.static)).toBe(GUEST.static);
  }, SLOW_MS);
  // QEMU's own router answers for this one.
  await change({ ip: "192.168.1.2" }, GUEST.static);
  await untilLogged("another device already has 192.168.1.2");
  expect((await get("/configuration")).ip.ip).toBe(GUEST.static);
});

test("a power cut during writes loses none that was acknowledged", async () => {
  const acknowledged = [];
  const writing = (async () => {
    for (let count = 0; count < 250; count++) {
      const { status } = await api("PUT /permittedmeters", { meters: [`METER${count}`] });
      if (status === 200) acknowledged.push(`METER${count}`);
    }
  })().catch((error) => error);
  await eventually(() => expect(acknowledged.length).toBeGreaterThan(15), SLOW_MS);
  // Just before the cut, since the kernel writes a file out by itself within half a minute.
  await sh("echo lost >/root/never-synced");
  await powerCycle();
  expect(await writing).toBeInstanceOf(Error);
  expect((await get("/permittedmeters")).meters).toEqual(expect.arrayContaining(acknowledged));
  // The cut was a real one.
  expect((await board.run("cat /root/never-synced")).output).not.toBe("lost");
});

test("an update that crashes is rolled back, with the database it had changed", async () => {
  await upload("test/support/crashing-version.ts", NEXT_VERSION);
  await install();
  await untilUpdateEnded(19);
  expect(await journal()).toContain("the new version failed (it ended with SIGKILL)");
  expect([(await get("/about")).firmwareversion, await serials()]).toEqual([
    VERSION,
    expect.arrayContaining([MBUS_METER]),
  ]);
});

test("a power cut during an update leaves the old version, and then a signed update succeeds", async () => {
  await upload("build/entry.ts", NEXT_VERSION);
  await install();
  await sh("until [ -e /var/lib/g13/g13-before-update.sqlite ]; do sleep 0.2; done; sleep 5");
  await powerCycle();
  await untilUpdateEnded(19);
  expect((await get("/about")).firmwareversion).toBe(VERSION);

  await install();
  await untilUpdateEnded(18);
  expect((await get("/about")).firmwareversion).toBe(NEXT_VERSION);
  expect((await api(`GET /meters/${MBUS_METER}/power`)).status).toBe(200);
  expect(await sh("ls /opt/g13")).toBe("g13");
});

test("the watchdog reboots a gateway that hangs, and a button stuck at boot erases nothing", async () => {
  const boots = board.boots;
  await sh("systemctl kill -s STOP g13");
  await board.untilBoot(boots + 1);
  await board.setPin(Pin.reset, 1);
  await untilLogged("the reset button is down already");
  await Bun.sleep(11_000);
  await board.setPin(Pin.reset, 0);
  await untilLoggedIn();
  await Bun.sleep(1000);
  expect(await serials()).toContain(MBUS_METER);
});

test("a 10-second press restores the factory state", async () => {
  const key = await sh("md5sum /var/lib/g13/tls-key.pem");
  await board.press(Pin.reset, 10_050);
  await showing(Pin.ledA, "fast", 1500);
  address = GUEST.factory;
  await untilUp();
  expect([(await api("GET /about")).status, await isFactoryNew()]).toEqual([401, true]);
  await firstLogin(api);
  expect([await serials(), await eventIds(), await get("/permittedmeters")]).toEqual([[], [11, 0], { meters: [] }]);
  expect(await sh("md5sum /var/lib/g13/tls-key.pem")).not.toBe(key);
  expect(await sh("ls /var/lib/g13")).not.toContain("firmware.img");
});

test("it also does when the database is corrupt", async () => {
  await sh("systemctl stop g13; head -c 9000 /dev/urandom >/var/lib/g13/g13.sqlite; systemctl start g13");
  await untilLogged("cannot open the database");
  expect(await board.look(Pin.ledA, 500)).toBe("off");
  await board.press(Pin.reset, 10_500);
  await untilUp();
  expect([(await api("GET /about", undefined, { auth: `admin:${PASSWORD}` })).status, await isFactoryNew()]).toEqual([
    401,
    true,
  ]);
});
