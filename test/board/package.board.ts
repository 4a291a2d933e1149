// A board like a Raspberry Pi on Wi-Fi, in order: udev, NetworkManager, no RTC battery, and the Debian package.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { VERSION } from "../../src/core/version";
import { serveOnPty } from "../../src/sim/serve";
import { mbusSegment } from "../../src/sim/site";
import { waterMeter } from "../ports/site";
import { ROOT } from "../support/corpus";
import { eventually, firstLogin, NO_CACHE, PASSWORD, scan, scratchFolder } from "../support/gateway";
import { launch, visitor } from "../web/browser";
import { makeDisk } from "./disk";
import { DIST } from "./prepared";
import { GUEST, SLOW_MS, VirtualBoard } from "./virtual-board";

setDefaultTimeout(400_000);

const SERIAL = "XYZ_11111111";
const ADAPTER = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_A50285BI-if00-port0";
const parts = new AsyncDisposableStack();
const meter = waterMeter(1, "11111111", 12_345);
const pty = parts.adopt(serveOnPty(mbusSegment([meter], systemTimers), openPty), ({ close }) => close());
let board;
/** How the Wi-Fi was set up before the gateway came. */
let wifiBefore;

const sh = (command) => board.sh(command);
const api = (...args) => board.api(GUEST.wifi, ...args);
const get = async (path, options?) => (await api(`GET ${path}`, undefined, options)).json;
const slowly = (check) => eventually(check, SLOW_MS);
const volume = async () => (await get(`/ext/meters/${SERIAL}/values`, NO_CACHE)).values?.volume.value;
const service = (property) => sh(`systemctl show --value -p ${property} g13`);
const doctor = async (options = "") => (await board.run(`g13 doctor ${options}`)).output;
const wifiState = () => sh("ip route get 203.0.113.1; ip route get 192.168.1.2; cat /etc/resolv.conf");
const serveTime = (time) =>
  sh(
    `systemd-run -q -u ntp -E BUN_BE_BUN=1 /usr/bin/g13 /root/ntp-server.ts ${time}; until netstat -lnu | grep -q :123; do sleep 1; done; systemctl restart systemd-timesyncd`,
  );

async function powerOn() {
  const { booted } = await board.powerOn();
  await board.setCable(false);
  await booted;
}

beforeAll(async () => {
  const folder = parts.use(scratchFolder()).path;
  const files = {
    "g13.deb": readFileSync(join(DIST, `g13_${VERSION}_arm64.deb`)),
    "ntp-server.ts": readFileSync(join(ROOT, "test/support/ntp-server.ts")),
  };
  const media = await makeDisk(folder, files, { hasServices: true });
  board = parts.adopt(new VirtualBoard(folder, media, { hasWifi: true, hasRtcBattery: false }), (each) =>
    each.cutPower(),
  );
  await powerOn();
  await slowly(async () => expect(await wifiState()).toContain("nameserver 192.168.1.3"));
  wifiBefore = await wifiState();
});
afterAll(() => parts.disposeAsync());

test("the package starts the gateway as a user of its own, and takes no address, route, name server or pin", async () => {
  const network = () =>
    sh("ip -4 -o address; ip route show table all | grep -v :: | sort; ip rule; cat /etc/resolv.conf");
  const before = await network();
  expect(await sh("/usr/bin/dpkg -i /root/g13.deb")).toContain("g13: open https://board.local");
  await board.untilUp(GUEST.wifi);
  expect((await firstLogin(api)).status).toBe(200);
  expect(await network()).toBe(before);
  const pid = await service("MainPID");
  expect(await sh(`stat -c %U /proc/${pid} /var/lib/g13/g13.sqlite`)).toBe("g13\ng13");
  expect(await sh(`ls -l /proc/${pid}/fd`)).not.toMatch(/gpio|watchdog|rtc/);
  expect([await service("Type"), await service("ActiveState")]).toEqual(["notify", "active"]);
  expect((await api("PUT /firmware")).json.des).toContain("a package or a container is updated by its own tools");
});

test("doctor faults a clock that nothing synchronises, until the kernel says that something does", async () => {
  expect(await doctor()).toMatch(/^FIX +clock +nothing synchronises it, and no real-time clock/m);
  await serveTime("2031-03-01T10:05:00Z");
  await slowly(async () => expect((await get("/ext/about")).clock.known).toBe(true));
  expect(await doctor()).toEndWith("Nothing to fix.");
});

test("doctor faults a data folder that the service may not write to", async () => {
  await sh(`cp -p /etc/g13/board.toml /tmp; sed -i 's|^data = .*|data = "/srv/g13"|' /etc/g13/board.toml`);
  const findings = await doctor();
  await sh("cp -p /tmp/board.toml /etc/g13");
  expect(findings).toMatch(/^FIX +service +it runs as g13, and may not write to \/srv\/g13/m);
  expect(findings).toMatch(/^ok +port/m);
});

test("a USB adapter that is plugged in later is added on the Ports page, is read, and survives its unplugging", async () => {
  let unplug = await board.plugInAdapter(pty.name);
  await slowly(async () => expect((await get("/ext/ports")).adapters[0]?.address).toBe(ADAPTER));
  {
    await using browser = await launch();
    await using admin = await visitor(browser, board.url(GUEST.wifi));
    admin.page.setDefaultTimeout(SLOW_MS);
    await admin.open("");
    await admin.logIn("admin", PASSWORD);
    const form = admin.card("Add a port");
    await form.getByRole("radio", { name: "QEMU USB SERIAL" }).check();
    await admin.fill({ Name: "cellar" }, form);
    await admin.button("Add port", form).click();
    await admin.see(ADAPTER, admin.card("cellar"));
  }
  // The emulated board is at times slower than the standard lets a meter be.
  await api("POST /ext/ports/cellar", { response_timeout: 2000 });
  await scan(api, { "mbus-wired": { port: "cellar", devices: [1] } });
  await api("PUT /meters", { serial: SERIAL });
  expect(await volume()).toBe("12.345");

  await unplug();
  await slowly(async () => expect((await get("/ext/ports")).ports[0].problem).toContain("it does not exist"));
  unplug = await board.plugInAdapter(pty.name);
  await slowly(async () => expect(await volume()).toBe("12.345"));
  expect([await service("NRestarts"), await doctor()]).toEqual(["0", expect.stringMatching(/^ok +cellar.port/m)]);
});

test("systemd restarts a gateway that hangs", async () => {
  const dropIn = "/run/systemd/system/g13.service.d";
  await sh(
    `mkdir -p ${dropIn}; printf '[Service]\\nWatchdogSec=20\\n' >${dropIn}/short.conf; systemctl daemon-reload; systemctl restart g13`,
  );
  await Bun.sleep(25_000);
  expect(await service("NRestarts")).toBe("0");
  await sh(`rm ${dropIn}/short.conf; systemctl kill -s STOP g13`);
  await slowly(async () => expect(await sh("journalctl -u g13 -o cat --no-pager")).toContain("Watchdog timeout"));
  await sh("systemctl daemon-reload");
  await board.untilUp(GUEST.wifi);
  await slowly(async () => expect(await volume()).toBe("12.345"));
  expect(await service("NRestarts")).toBe("1");
});

test("after a power cut of three days with a stale clock, it is on Wi-Fi again and its readings get the right times", async () => {
  const readings = async () => {
    const { registers } = await get(`/ext/history/readings?meter=${SERIAL}&from=2031-03-01&to=2031-03-05`);
    return registers[0].readings.map(([time, value]) => `${time.slice(0, 13)} ${value}`);
  };
  expect(new Set(await readings())).toEqual(new Set(["2031-03-01T10 12.345"]));
  await sh("sync");
  await board.cutPower();
  meter.litres = 13_000;
  await powerOn();
  await board.plugInAdapter(pty.name);
  await board.untilUp(GUEST.wifi);
  expect((await get("/ext/about")).problems).toEqual([expect.stringContaining("the clock stood still")]);
  await slowly(async () => expect((await readings()).at(-1)).toBe("2031-03-01T10 13.000"));

  await serveTime("2031-03-04T16:20:00Z");
  await slowly(async () => expect((await get("/ext/about")).problems).toEqual([]));
  await slowly(async () =>
    expect(new Set(await readings())).toEqual(new Set(["2031-03-01T10 12.345", "2031-03-04T16 13.000"])),
  );
  expect(await wifiState()).toBe(wifiBefore);
});

test("the appliance profile says first what it changes, and doctor finds what would not work", async () => {
  const plan = await sh("g13 install --board raspberry-pi --dry-run");
  for (const change of ["It takes eth0 over, at 192.168.1.12", "26 (buttons.reset)", "NetworkManager is told"])
    expect(plan).toContain(change);
  expect(await sh("ls /etc/g13")).toBe("board.toml");
  expect(await sh("g13 install --board raspberry-pi")).toContain(
    "root, since the profile controls parts of the machine",
  );
  await sh("(cat /etc/g13/board.toml; printf '[watchdog]\\ndevice = \"/dev/watchdog\"\\n') >/tmp/with-watchdog");
  const findings = await doctor("--config /tmp/with-watchdog");
  expect(findings).toMatch(/^FIX +eqbus.port +\/dev\/ttyAMA0 is the kernel's console/m);
  expect(findings).toMatch(/^FIX +network.interface +NetworkManager also manages eth0/m);
  expect(findings).toMatch(/^FIX +watchdog.device +systemd holds \/dev\/watchdog/m);
});

test("as an appliance with no cable it stays on Wi-Fi through a reboot, and with one it answers on both", async () => {
  // This board has its console on that UART, and only eight GPIO lines.
  await sh("sed -i '/ttyAMA0/d; /line = [0-9][0-9]/d' /etc/g13/board.toml");
  const { boots } = board;
  await board.run("(sleep 1; systemctl reboot) >/dev/null &");
  await board.untilBoot(boots + 1);
  await board.untilUp(GUEST.wifi);
  expect([await sh("ip -4 -o address show eth0"), await wifiState()]).toEqual([
    expect.stringContaining("192.168.1.12/24"),
    wifiBefore,
  ]);
  await slowly(async () => expect(await volume()).toBe("13.000"));
  expect(await doctor()).toMatch(/^ok +network.interface/m);

  await board.setCable(true);
  await board.untilUp(GUEST.factory);
  await board.untilUp(GUEST.wifi);
});

test("it is found by its name, which its certificate has", async () => {
  // The cable has just been plugged in, and a connection may break while the routes settle.
  const getOnceSettled = (path) => slowly(() => get(path));
  const name = (await getOnceSettled("/ext/about")).local_name;
  expect(name).toBe(`g13-${(await getOnceSettled("/about")).logicaldevicename.slice(-8)}.local`);
  await slowly(async () => expect(await sh(`avahi-resolve -4 -n ${name}`)).toMatch(/\t192\.168\.1\.(77|12)$/));
  const found = await sh("avahi-browse -rtp _https._tcp");
  expect(found).toContain(`=;wlan0;IPv4;${name.replace(".local", "")};`);
  expect(found).toContain(`;${name};${GUEST.wifi};443;`);
  expect(new X509Certificate((await getOnceSettled("/ext/certificate")).certificate).checkHost(name)).toBe(name);
});

test("a name server is added beside Wi-Fi's, also after another program has replaced resolv.conf", async () => {
  await sh("cp /etc/resolv.conf /etc/resolv.new; mv /etc/resolv.new /etc/resolv.conf");
  await api("POST /configuration/ip", { pdns: "192.168.1.53" });
  await slowly(async () =>
    expect(await sh("grep ^nameserver /etc/resolv.conf")).toBe("nameserver 192.168.1.53\nnameserver 192.168.1.3"),
  );
  expect((await get("/configuration")).ip.pdns).toBe("192.168.1.53");
});

test("going to one file and back keeps the gateway, also through a purge in between", async () => {
  const program = async () => /path=(\S+)/.exec(await service("ExecStart"))[1];
  await sh("cp /usr/bin/g13 /root/g13; /usr/bin/dpkg -r g13; /root/g13 install; /usr/bin/dpkg -P g13; rm /root/g13");
  expect([await program(), await service("UnitFileState")]).toEqual(["/opt/g13/g13", "enabled"]);
  await sh("test -e /etc/g13/board.toml -a -e /etc/NetworkManager/conf.d/g13.conf");
  expect(await sh("PATH=/usr/local/bin:$PATH /usr/bin/dpkg -i /root/g13.deb")).not.toContain("admin/admin");
  expect([await program(), await service("ActiveState")]).toEqual(["/usr/bin/g13", "active"]);
});

test("purging asks before it erases the data", async () => {
  await sh("/usr/bin/dpkg -r g13; cp -a /var/lib/dpkg /var/cache/debconf /tmp");
  expect(await sh("ls /etc/NetworkManager/conf.d /etc/g13")).not.toContain("g13.conf");
  const purge = (answer) =>
    sh(`cp -a /tmp/dpkg /var/lib; cp -a /tmp/debconf /var/cache; ${answer} /usr/bin/dpkg -P g13`);
  expect(await purge("DEBIAN_FRONTEND=noninteractive")).toContain("in /var/lib/g13 are kept");
  expect(await sh("ls /var/lib/g13")).toContain("g13-history.sqlite");
  expect(await purge("echo yes | TERM=dumb DEBIAN_FRONTEND=teletype")).toContain("Erase all of the gateway's data?");
  expect((await board.run("ls /var/lib/g13")).status).toBe(1);
});
