// The built packages and images, under Debian's and the container world's own tools.
import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../../src/core/version";
import { start } from "../support/cli";
import { apiClient, firstLogin, freePort, scratchFolder } from "../support/gateway";
import { DIST } from "./prepared";

setDefaultTimeout(300_000);

const imageOf = (architecture) => join(DIST, `g13-${VERSION}-${architecture}.oci.tar`);
const NATIVE = process.arch === "x64" ? "amd64" : "arm64";

test("lintian finds no error in the package for the board", async () => {
  const { stdout, exitCode } = await Bun.$`lintian --fail-on error ${DIST}/g13_${VERSION}_arm64.deb`.nothrow().quiet();
  expect([stdout.toString().match(/^E:.*/gm), exitCode]).toEqual([null, 0]);
});

test.each(["arm64", "amd64"])("the %s image reads as an OCI archive and as Docker's", async (architecture) => {
  for (const transport of ["oci-archive", "docker-archive"]) {
    const config = await Bun.$`skopeo inspect --config --raw ${transport}:${imageOf(architecture)}`.json();
    expect(config).toMatchObject({
      architecture,
      config: { User: "g13", Healthcheck: { Test: expect.arrayContaining(["health"]) } },
    });
  }
});

test("the compose file names the image, and runs its health check", () => {
  const { g13 } = Bun.YAML.parse(readFileSync(join(DIST, "compose.yaml"), "utf8")).services;
  expect([g13.image, g13.healthcheck.test]).toEqual([`g13:${VERSION}`, ["CMD", "/usr/local/bin/g13", "health"]]);
});

test.skipIf(process.geteuid() !== 0)(
  "the image's own files serve the demo as its user, and pass its health check",
  async () => {
    using folder = scratchFolder();
    await Bun.$`skopeo --insecure-policy copy oci-archive:${imageOf(NATIVE)} oci:layout:g13`.cwd(folder.path).quiet();
    await Bun.$`umoci unpack --image layout:g13 bundle`.cwd(folder.path).quiet();
    const { process: wanted } = JSON.parse(readFileSync(join(folder.path, "bundle/config.json"), "utf8"));
    expect(wanted.user).toMatchObject({ uid: 65_532, additionalGids: [20] });

    // What a container engine mounts. The mounts end with their namespace.
    const root = join(folder.path, "bundle/rootfs");
    for (const path of ["proc", "dev/pts"]) mkdirSync(join(root, path), { recursive: true });
    for (const name of ["null", "urandom", "ptmx"]) writeFileSync(join(root, "dev", name), "");
    const script = `mount -t proc none proc; mount -t devpts -o newinstance,ptmxmode=666 none dev/pts
    mount --bind dev/pts/ptmx dev/ptmx; mount --bind /dev/null dev/null; mount --bind /dev/urandom dev/urandom
    exec /usr/sbin/chroot --userspec=65532:65532 . "$@"`;
    const inImage = (...args) => ["unshare", "--mount", "sh", "-ec", script, "sh", ...args];
    const options = { cwd: root, env: { PATH: "/usr/bin:/bin" } };
    const port = String(freePort());
    const onLoopback = wanted.args.map((arg) => (arg === "0.0.0.0" ? "127.0.0.1" : arg));
    const command = inImage(...onLoopback, "--port", port, "--demo-registered");
    await using gateway = await start(command, /on (https:\S+)/, options);
    expect(gateway.match[1]).toBe(`https://127.0.0.1:${port}`);
    const api = apiClient(gateway.match[1], readFileSync(join(root, "data/tls-certificate.pem")));
    await firstLogin(api);
    expect((await api("GET /meters/ABB01EM010014522/energy/active")).status).toBe(200);
    expect((await api("GET /ext/ports")).json.ports.map(({ open }) => open)).toEqual(Array(7).fill(true));
    expect((await api("POST /ext/backup", { passphrase: "a long enough passphrase" })).status).toBe(200);
    expect(await Bun.spawn(inImage("/usr/local/bin/g13", "health", "--port", port), options).exited).toBe(0);
  },
);
