// The virtual board's kernel, initrd and disk: a Debian with systemd, on which the gateway is not yet installed.

import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { DEBIAN } from "./prepared";
import { GUEST, WIFI_MAC } from "./virtual-board";

const MODULES = [
  "virtio_pci",
  "virtio_blk",
  "virtio_net",
  "crc32c_generic",
  "ext4",
  "i6300esb",
  "xhci_pci",
  "ftdi_sio",
];

const FILES = {
  "etc/passwd": "root:x:0:0::/root:/bin/sh\n",
  "etc/group": "root:x:0:\n",
  "etc/hostname": "board\n",
  "etc/machine-id": `${"13".repeat(16)}\n`,
  "etc/os-release": "ID=debian\n",
  "etc/resolv.conf": "",
  "etc/console.sh": 'stty -echo; echo SHELL-READY; while read -r line; do eval "$line"; done\n',
  "etc/systemd/system/console.service": `[Service]
ExecStart=/bin/busybox sh /etc/console.sh
StandardInput=tty
TTYPath=/dev/ttyAMA0
KillSignal=SIGKILL
`,
};
/** There is no time to spend on first-boot chores. */
const MASKED = ["getty.target", "systemd-firstboot.service", "ldconfig.service", "systemd-hwdb-update.service"];
/** A bare board boots in half the time without these. */
const MASKED_IF_BARE = [
  "systemd-sysusers.service",
  "systemd-udevd.service",
  "systemd-udev-trigger.service",
  "dbus.service",
  "dbus.socket",
];

/** What Raspberry Pi OS runs too. The second interface stands for Wi-Fi, on a subnet that many home routers have. */
const SERVICES = ["NetworkManager.service", "avahi-daemon.service", "systemd-timesyncd.service"];
const SERVICE_FILES = {
  "etc/sysusers.d/board.conf": "g netdev\nu avahi\nu messagebus\n",
  "etc/systemd/network/10-wlan0.link": `[Match]\nMACAddress=${WIFI_MAC}\n[Link]\nName=wlan0\n`,
  "etc/systemd/system.conf.d/watchdog.conf": "[Manager]\nRuntimeWatchdogSec=5min\n",
  "etc/systemd/timesyncd.conf": "[Time]\nNTP=127.0.0.1\nFallbackNTP=\n",
  "etc/NetworkManager/system-connections/wifi.nmconnection": `[connection]
id=wifi
type=ethernet
interface-name=wlan0
[ipv4]
method=manual
address1=${GUEST.wifi}/24,192.168.1.2
dns=192.168.1.3
route-metric=600
[ipv6]
method=disabled
`,
};

function put(root, path, content, mode = 0o644) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content, { mode });
}

/** Each module's file name and content, in loading order. One that the kernel has built in has no file. */
function modulesOf(kernelFolder) {
  const paths = [...new Bun.Glob("**/*.{ko,ko.xz}").scanSync({ cwd: kernelFolder, absolute: true })];
  const byName = new Map(paths.map((path) => [basename(path).split(".")[0].replaceAll("-", "_"), path]));
  const withNeeds = (name) => {
    const path = byName.get(name.replaceAll("-", "_"));
    if (!path) return [];
    const content = path.endsWith(".xz") ? Bun.spawnSync(["xz", "-dc", path]).stdout : readFileSync(path);
    const needs = /\0depends=([^\0]*)/.exec(content.toString("latin1"))[1].split(",").filter(Boolean);
    return [...needs.flatMap(withNeeds), [basename(path, ".xz"), content]];
  };
  return new Map(MODULES.flatMap(withNeeds));
}

async function makeInitrd(folder, kernelFolder) {
  const root = join(folder, "initrd-root");
  const modules = modulesOf(kernelFolder);
  const init = `#!/busybox sh
for module in ${[...modules.keys()].join(" ")}; do /busybox insmod /$module; done
/busybox mkdir -p /dev /disk
/busybox mount -t devtmpfs none /dev
/busybox mount -t ext4 /dev/vda /disk
exec /busybox switch_root /disk /lib/systemd/systemd
`;
  put(root, "init", init, 0o755);
  for (const [name, content] of modules) put(root, name, content);
  cpSync(join(DEBIAN, "root/bin/busybox"), join(root, "busybox"));
  await Bun.$`find . | cpio --quiet -o -H newc -O ../initrd`.cwd(root);
  return join(folder, "initrd");
}

/** `files` maps names in the guest's /root to their contents. `kernel` is a folder of debian.sh. */
export async function makeDisk(folder, files, { hasServices = false, kernel = "kernel" } = {}) {
  const root = join(folder, "disk-root");
  const wants = "etc/systemd/system/multi-user.target.wants";
  await Bun.$`cp -a ${join(DEBIAN, "root")} ${root}`;
  for (const path of ["dev", "proc", "sys", "run", "tmp", "var/tmp", wants])
    mkdirSync(join(root, path), { recursive: true });
  for (const [path, content] of Object.entries({ ...FILES, ...(hasServices && SERVICE_FILES) }))
    put(root, path, content, path.endsWith(".nmconnection") ? 0o600 : 0o644);
  for (const [name, content] of Object.entries(files)) put(root, `root/${name}`, content, 0o755);
  for (const unit of [...MASKED, ...(hasServices ? [] : MASKED_IF_BARE)])
    symlinkSync("/dev/null", join(root, "etc/systemd/system", unit));
  for (const unit of hasServices ? SERVICES : []) symlinkSync(`/lib/systemd/system/${unit}`, join(root, wants, unit));
  symlinkSync("../console.service", join(root, wants, "console.service"));
  if (!hasServices) rmSync(join(root, "etc/NetworkManager"), { recursive: true });
  const disk = join(folder, "disk.img");
  await Bun.$`/sbin/mke2fs -q -t ext4 -d ${root} ${disk} 1500M`.quiet();
  const kernelFolder = join(DEBIAN, kernel);
  const image = readdirSync(join(kernelFolder, "boot")).find((name) => name.startsWith("vmlinuz"));
  return { disk, kernel: join(kernelFolder, "boot", image), initrd: await makeInitrd(folder, kernelFolder) };
}
