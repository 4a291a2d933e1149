// An arm64 machine in QEMU, seen from outside: its pins, its console, and loopback ports that lead to its addresses.
import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { apiClient, eventually, freePort, within } from "../support/gateway";

const GPIO_DATA = "0x090303fc";
export const Pin = { ledA: 0, ledB: 1, ledC: 2, reset: 4, suppress: 5, busPower: 6 };
/** On QEMU's own network, from which nothing gets out. */
export const GUEST = { factory: "192.168.1.12", static: "192.168.1.50", leased: "192.168.1.100", wifi: "192.168.1.77" };
export const WIFI_MAC = "52:54:00:13:13:13";
/** How long anything may take on the emulated board. */
export const SLOW_MS = 150_000;

/** Asks one line at a time. */
async function lineChannel(path, isAnswer) {
  const socket = await eventually(async () => {
    const attempt = connect(path);
    await once(attempt, "connect");
    return attempt.on("error", () => {});
  });
  const waiting = [];
  createInterface({ input: socket })
    .on("line", (line) => isAnswer(line) && waiting.shift()(line))
    .on("error", () => {});
  const ask = (line) => new Promise((resolve) => waiting.push(resolve) && socket.write(`${line}\n`));
  return (line) => within(30_000, `QEMU's answer to ${line}`, ask(line));
}

export class VirtualBoard {
  console = "";
  adapterCount = 0;
  ports = Object.fromEntries(Object.values(GUEST).map((address) => [address, freePort()]));

  /** `uarts` are the ptys behind the guest's ttyS0, ttyS1 and so on. An RTC with no battery begins in 2000. */
  constructor(folder, media, { uarts = [], cpu = "cortex-a53", hasWifi = false, hasRtcBattery = true }) {
    Object.assign(this, { folder, media, uarts, cpu, hasWifi, hasRtcBattery });
  }

  /**
   * QEMU accepts a connection even where the guest does not, so each request gets a limit. It is long, since a password
   * hash can take 30 s here: QEMU now and then checks each of its stores for self-modifying code.
   */
  api(address, line, body?, options?, limitMs = SLOW_MS) {
    return within(limitMs, `${line} at ${address}`, apiClient(this.url(address))(line, body, options));
  }

  untilUp(address) {
    return eventually(() => this.api(address, "GET /about", undefined, { auth: null }, 3000), SLOW_MS);
  }

  url(address) {
    return `https://127.0.0.1:${this.ports[address]}`;
  }

  get boots() {
    return this.console.split("SHELL-READY").length - 1;
  }

  untilBoot(count) {
    return eventually(() => {
      if (this.boots < count) throw new Error(`the board has not booted:\n${this.console.slice(-3000)}`);
    }, 180_000);
  }

  async powerOn() {
    const { kernel, initrd, disk } = this.media;
    const [qtest, qmp] = ["qtest", "qmp"].map((name) => join(this.folder, name));
    for (const path of [qtest, qmp]) rmSync(path, { force: true });
    const network = (id, addresses) => {
      const forwards = addresses.map((address) => `hostfwd=tcp:127.0.0.1:${this.ports[address]}-${address}:443`);
      return ["-netdev", `user,id=${id},restrict=on,ipv6=off,net=192.168.1.0/24,dhcpstart=${GUEST.leased},${forwards}`];
    };
    const wifi = [...network("wifi", [GUEST.wifi]), "-device", `virtio-net-pci,netdev=wifi,romfile=,mac=${WIFI_MAC}`];
    const options = [
      ["-M", "virt", "-cpu", this.cpu, "-smp", "2", "-m", "512", "-accel", "tcg", "-display", "none"],
      [
        "-kernel",
        kernel,
        "-initrd",
        initrd,
        "-append",
        "console=ttyAMA0 quiet net.ifnames=0 systemd.unit=multi-user.target",
      ],
      ["-drive", `file=${disk},format=raw,if=virtio`, "-device", "i6300esb", "-serial", "stdio", "-monitor", "none"],
      network("lan", [GUEST.factory, GUEST.static, GUEST.leased]),
      ["-device", "qemu-xhci"],
      ["-device", "virtio-net-pci,netdev=lan,romfile="],
      this.hasWifi ? wifi : [],
      this.hasRtcBattery ? [] : ["-rtc", "base=2000-01-01"],
      ["-qtest", `unix:${qtest},server=on,wait=off`, "-qtest-log", "none", "-qmp", `unix:${qmp},server=on,wait=off`],
      this.uarts.flatMap((path, n) => [
        "-chardev",
        `serial,id=u${n},path=${path}`,
        "-device",
        `pci-serial,chardev=u${n}`,
      ]),
    ];
    const boots = this.boots;
    // It must end with the test run, however that ends.
    this.qemu = Bun.spawn(["setpriv", "--pdeathsig", "KILL", "qemu-system-aarch64", ...options.flat()], {
      stdin: "pipe",
      stderr: "inherit",
    });
    void (async () => {
      for await (const chunk of this.qemu.stdout) this.console += Buffer.from(chunk).toString().replaceAll("\r", "");
    })();
    this.qtest = await lineChannel(qtest, (line) => /^(OK|FAIL)/.test(line));
    const ask = await lineChannel(qmp, (line) => /^\{"(return|error)"/.test(line));
    this.qmp = ask;
    await ask('{"execute":"qmp_capabilities"}');
    const devices = JSON.parse(await ask('{"execute":"qom-list","arguments":{"path":"/machine/unattached"}}')).return;
    this.gpio = `/machine/unattached/${devices.find(({ type }) => type === "child<pl061>").name}`;
    return { booted: this.untilBoot(boots + 1) };
  }

  async execute(command, options) {
    const reply = JSON.parse(await this.qmp(JSON.stringify({ execute: command, arguments: options })));
    if (reply.error) throw new Error(reply.error.desc);
  }

  /** Plugs in QEMU's FTDI adapter, with this pty behind it. Returns how to unplug it. */
  async plugInAdapter(path) {
    const id = `usb${this.adapterCount++}`;
    await this.execute("chardev-add", { id, backend: { type: "serial", data: { device: path } } });
    await this.execute("device_add", { driver: "usb-serial", id, chardev: id, serial: "A50285BI" });
    return async () => {
      await this.execute("device_del", { id });
      await eventually(() => this.execute("chardev-remove", { id }));
    };
  }

  setCable(isPluggedIn) {
    return this.execute("set_link", { name: "lan", up: isPluggedIn });
  }

  /** The guest's page cache goes with it. */
  async cutPower() {
    this.qemu?.kill("SIGKILL");
    await this.qemu?.exited;
  }

  /** Runs a command as root at the console. */
  async run(command) {
    const from = this.console.length;
    this.qemu.stdin.write(`(${command}) </dev/null 2>&1; echo "[status $?]"\n`);
    this.qemu.stdin.flush();
    return eventually(() => {
      const [, output, status] = /^(.*?)\[status (\d+)\]/s.exec(this.console.slice(from)) ?? [];
      if (!status) throw new Error(`${command} has not ended:\n${this.console.slice(from)}`);
      return { output: output.trim(), status: Number(status) };
    }, 120_000);
  }

  /** The output of a command that must succeed. */
  async sh(command) {
    const { output, status } = await this.run(command);
    if (status !== 0) throw new Error(`${command} ended with ${status}:\n${output}`);
    return output;
  }

  setPin(pin, level) {
    return this.qtest(`set_irq_in ${this.gpio} unnamed-gpio-in ${pin} ${level}`);
  }

  /** With a contact's bounce at both ends. */
  async press(pin, ms) {
    for (const level of [1, 0, 1]) await this.setPin(pin, level);
    await Bun.sleep(ms);
    for (const level of [0, 1, 0]) await this.setPin(pin, level);
  }

  /** Samples a pin: the share of the time that it is high, and how often it rises in a second. */
  async watchPin(pin, ms) {
    const levels = [];
    for (const end = performance.now() + ms; performance.now() < end; await Bun.sleep(4))
      levels.push((Number((await this.qtest(`readl ${GPIO_DATA}`)).slice(3)) >> pin) & 1);
    const rises = levels.filter((level, index) => level > levels[index - 1]).length;
    return { high: levels.filter(Boolean).length / levels.length, hertz: (rises * 1000) / ms };
  }

  /** As a person would name what the LED does. */
  async look(pin, ms = 2000) {
    const { high, hertz } = await this.watchPin(pin, ms);
    if (high === 0 || high === 1) return high ? "steady" : "off";
    return high < 0.1 ? "dimmed" : hertz >= 2.5 ? "fast" : hertz >= 0.5 && hertz <= 1.5 ? "slow" : "changing";
  }
}
