// The Debian package, made with dpkg-deb.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { INSTALLED, PACKAGED_PROGRAM } from "../../src/cli/installed";
import { VERSION } from "../../src/core/version";
import { ROOT } from "../compile";
import { type Contents, Tree } from "./tree";

/** Whoever builds a package for others names themselves, in Debian's own variables. */
const MAINTAINER = `${process.env.DEBFULLNAME || "The g13 authors"} <${process.env.DEBEMAIL || "nobody@g13.invalid"}>`;

const sourceText = (path: string) => readFileSync(join(ROOT, "build", path), "utf8");

function controlFile(architecture: string, installedKib: number): string {
  return `Package: g13
Version: ${VERSION}
Architecture: ${architecture}
Maintainer: ${MAINTAINER}
Installed-Size: ${installedKib}
Depends: libc6 (>= 2.28), libstdc++6, libgcc-s1, systemd, init-system-helpers (>= 1.52), debconf (>= 0.5) | debconf-2.0
Suggests: busybox
Section: net
Priority: optional
Description: energy-meter gateway for M-Bus, Modbus, DLMS and Zigbee
 It reads and configures electricity, heat, water and gas meters, keeps their
 readings to bill from, and serves them through a web interface, the ABB G13's
 JSON API, MQTT, Prometheus and Modbus TCP.
`;
}

function changelog(): Buffer {
  const date = new Date().toUTCString().replace("GMT", "+0000");
  const entry = `g13 (${VERSION}) unstable; urgency=medium\n\n  * Version ${VERSION}.\n\n -- ${MAINTAINER}  ${date}\n`;
  return gzipSync(entry, { level: 9 });
}

export async function makeDeb(
  path: string,
  { architecture, program, licence, thirdPartyLicences }: Contents,
): Promise<void> {
  using tree = new Tree();
  const unit = sourceText("systemd/g13.service")
    .replace(`ExecStart=${INSTALLED.program}`, `ExecStart=${PACKAGED_PROGRAM}`)
    .replace("# For signed updates.\nReadWritePaths=-/opt/g13\n", "");
  tree.put(PACKAGED_PROGRAM, program, 0o755);
  tree.put("/lib/systemd/system/g13.service", unit);
  tree.put("/usr/lib/sysusers.d/g13.conf", sourceText("systemd/sysusers.conf"));
  tree.put(
    "/usr/share/doc/g13/copyright",
    `${licence}\nThe licences of what the program contains are in third-party-licences.gz.\n`,
  );
  tree.put("/usr/share/doc/g13/third-party-licences.gz", gzipSync(thirdPartyLicences, { level: 9 }));
  tree.put("/usr/share/doc/g13/changelog.gz", changelog());
  tree.put("/usr/share/lintian/overrides/g13", sourceText("packages/debian/lintian-overrides"));

  const checksums = [...tree.files].map(([name, content]) => `${Bun.MD5.hash(content, "hex")}  ${name.slice(1)}\n`);
  const bytes = [...tree.files.values()].reduce((sum, { length }) => sum + length, 0);
  tree.put("/DEBIAN/control", controlFile(architecture, Math.ceil(bytes / 1024)));
  tree.put("/DEBIAN/md5sums", checksums.join(""));
  tree.put("/DEBIAN/templates", sourceText("packages/debian/templates"));
  for (const name of ["postinst", "prerm", "postrm"])
    tree.put(`/DEBIAN/${name}`, sourceText(`packages/debian/${name}`), 0o755);
  // gzip, since xz is many times slower to pack, and older versions of dpkg lack zstd.
  await Bun.$`dpkg-deb --root-owner-group -Zgzip -z6 --build ${tree.path} ${path}`.quiet();
}
