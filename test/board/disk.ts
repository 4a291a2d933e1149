// The virtual board's kernel, initrd and disk: a bare Debian with systemd, on which the gateway is not yet installed.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { CACHE } from "../../build/compile";

const DEBIAN = join(CACHE, "debian-arm64");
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
/** There is no udev to announce a terminal, and no time to spend on first-boot chores. */
const MASKED = ["getty.target", "systemd-firstboot.service", "systemd-sysusers.service", "ldconfig.service"];

function put(root, path, content, mode = 0o644) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content, { mode });
}

/** In loading order, each after those it depends on. */
function moduleFiles() {
  const paths = [...new Bun.Glob("kernel/**/*.ko").scanSync({ cwd: DEBIAN, absolute: true })];
  const byName = new Map(paths.map((path) => [basename(path, ".ko").replaceAll("-", "_"), path]));
  const withNeeds = (name) => {
    const path = byName.get(name.replaceAll("-", "_"));
    const needs = /\0depends=([^\0]*)/.exec(readFileSync(path, "latin1"))[1].split(",").filter(Boolean);
    return [...needs.flatMap(withNeeds), path];
  };
  return [...new Set(MODULES.flatMap(withNeeds))];
}

async function makeInitrd(folder) {
  const root = join(folder, "initrd-root");
  const modules = moduleFiles();
  const init = `#!/busybox sh
for module in ${modules.map((path) => basename(path)).join(" ")}; do /busybox insmod /$module; done
/busybox mkdir -p /dev /disk
/busybox mount -t devtmpfs none /dev
/busybox mount -t ext4 /dev/vda /disk
exec /busybox switch_root /disk /lib/systemd/systemd
`;
  put(root, "init", init, 0o755);
  for (const path of [...modules, join(DEBIAN, "root/bin/busybox")]) cpSync(path, join(root, basename(path)));
  await Bun.$`find . | cpio --quiet -o -H newc -O ../initrd`.cwd(root);
  return join(folder, "initrd");
}

/** `files` maps names in the guest's /root to their contents. */
export async function makeDisk(folder, files) {
  if (!existsSync(join(DEBIAN, "complete"))) await Bun.$`bash ${join(import.meta.dir, "debian.sh")} ${DEBIAN}`;
  const root = join(folder, "disk-root");
  await Bun.$`cp -a ${join(DEBIAN, "root")} ${root}`;
  for (const path of ["dev", "proc", "sys", "run", "tmp", "var/tmp", "etc/systemd/system/multi-user.target.wants"])
    mkdirSync(join(root, path), { recursive: true });
  for (const [path, content] of Object.entries(FILES)) put(root, path, content);
  for (const [name, content] of Object.entries(files)) put(root, `root/${name}`, content, 0o755);
  for (const unit of MASKED) symlinkSync("/dev/null", join(root, "etc/systemd/system", unit));
  symlinkSync("../console.service", join(root, "etc/systemd/system/multi-user.target.wants/console.service"));
  symlinkSync("busybox", join(root, "bin/sh"));
  const disk = join(folder, "disk.img");
  await Bun.$`/sbin/mke2fs -q -t ext4 -d ${root} ${disk} 1G`.quiet();
  const kernel = readdirSync(join(DEBIAN, "kernel/boot")).find((name) => name.startsWith("vmlinuz"));
  return { disk, kernel: join(DEBIAN, "kernel/boot", kernel), initrd: await makeInitrd(folder) };
}
