// The container image: an OCI image layout in a tar file, with the manifest.json that `docker load` wants beside it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../../src/core/version";
import { addLibraries } from "./libraries";
import { type Contents, Tree } from "./tree";

const PROGRAM = "/usr/local/bin/g13";
/** The id that images with no distribution commonly give their user. */
const USER_ID = 65_532;
/** As on Debian and Raspberry Pi OS, whose serial devices belong to this group. */
const DIALOUT_ID = 20;
const SECOND_NS = 1e9;
const TAG = `g13:${VERSION}`;

const RUN_CONFIG = {
  User: "g13",
  Entrypoint: [PROGRAM],
  Cmd: ["serve", "--data", "/data", "--host", "0.0.0.0", "--wait-for-ports"],
  Env: ["PATH=/usr/local/bin"],
  WorkingDir: "/data",
  ExposedPorts: { "8443/tcp": {} },
  Volumes: { "/data": {} },
  // This key is Docker's own, and other runtimes may pass it over. compose.yaml has it again.
  Healthcheck: {
    Test: ["CMD", PROGRAM, "health"],
    Interval: 30 * SECOND_NS,
    Timeout: 15 * SECOND_NS,
    StartPeriod: 60 * SECOND_NS,
  },
};

const digestOf = (bytes: Uint8Array) => `sha256:${Bun.SHA256.hash(bytes, "hex")}`;

/** The one layer, as a tar file. */
async function layerOf({ architecture, program, licence, thirdPartyLicences }: Contents): Promise<Buffer> {
  using root = new Tree();
  using scratch = new Tree();
  await addLibraries(root, architecture);
  root.put(PROGRAM, program, 0o755);
  root.put("/etc/passwd", `root:x:0:0::/:\ng13:x:${USER_ID}:${USER_ID}::/data:\n`);
  root.put("/etc/group", `root:x:0:\ndialout:x:${DIALOUT_ID}:g13\ng13:x:${USER_ID}:\n`);
  root.put("/usr/share/doc/g13/LICENSE", licence);
  root.put("/usr/share/doc/g13/THIRD-PARTY-LICENCES.txt", thirdPartyLicences);
  root.makeFolder("/tmp", 0o1777);
  scratch.makeFolder("/data", 0o700);
  const tar = join(scratch.path, "layer.tar");
  await Bun.$`tar --create --file ${tar} --sort=name --numeric-owner --owner=0 --group=0 -C ${root.path} .`;
  await Bun.$`tar --append --file ${tar} --numeric-owner --owner=${USER_ID} --group=${USER_ID} -C ${scratch.path} ./data`;
  return readFileSync(tar);
}

export async function makeImage(path: string, contents: Contents): Promise<void> {
  using layout = new Tree();
  const pathOf = ({ digest }: { digest: string }) => `blobs/${digest.replace(":", "/")}`;
  const addBlob = (kind: string, bytes: Buffer) => {
    const descriptor = { mediaType: `application/vnd.oci.image.${kind}`, digest: digestOf(bytes), size: bytes.length };
    layout.put(`/${pathOf(descriptor)}`, bytes);
    return descriptor;
  };
  const addJson = (kind: string, value: object) => addBlob(`${kind}.v1+json`, Buffer.from(JSON.stringify(value)));

  const tar = await layerOf(contents);
  const platform = { architecture: contents.architecture, os: "linux" };
  const layer = addBlob("layer.v1.tar+gzip", Buffer.from(Bun.gzipSync(new Uint8Array(tar))));
  const created = new Date().toISOString();
  const config = addJson("config", {
    ...platform,
    created,
    config: RUN_CONFIG,
    rootfs: { type: "layers", diff_ids: [digestOf(tar)] },
  });
  const manifest = addJson("manifest", {
    schemaVersion: 2,
    mediaType: "application/vnd.oci.image.manifest.v1+json",
    config,
    layers: [layer],
  });
  const annotations = {
    "org.opencontainers.image.ref.name": TAG,
    "io.containerd.image.name": `docker.io/library/${TAG}`,
  };
  layout.put("/oci-layout", JSON.stringify({ imageLayoutVersion: "1.0.0" }));
  layout.put("/index.json", JSON.stringify({ schemaVersion: 2, manifests: [{ ...manifest, platform, annotations }] }));
  layout.put("/manifest.json", JSON.stringify([{ Config: pathOf(config), RepoTags: [TAG], Layers: [pathOf(layer)] }]));
  await Bun.$`tar --create --file ${path} --numeric-owner --owner=0 --group=0 -C ${layout.path} oci-layout index.json manifest.json blobs`;
}
