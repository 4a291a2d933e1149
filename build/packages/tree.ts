import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** What goes into a package or an image. */
export interface Contents {
  /** As Debian and OCI name it. */
  architecture: "arm64" | "amd64";
  program: Buffer;
  licence: string;
  thirdPartyLicences: string;
}

/** A scratch folder that stands for the root of a file system. Its modes do not depend on the umask. */
export class Tree implements Disposable {
  readonly path = mkdtempSync(join(tmpdir(), "g13-build-"));
  readonly files = new Map<string, Buffer>();

  makeFolder(name: string, mode = 0o755): void {
    if (name !== "/") this.makeFolder(dirname(name));
    mkdirSync(join(this.path, name), { recursive: true });
    chmodSync(join(this.path, name), mode);
  }

  put(name: string, content: Buffer | string, mode = 0o644): void {
    this.makeFolder(dirname(name));
    writeFileSync(join(this.path, name), content);
    chmodSync(join(this.path, name), mode);
    this.files.set(name, typeof content === "string" ? Buffer.from(content) : content);
  }

  [Symbol.dispose](): void {
    rmSync(this.path, { recursive: true, force: true });
  }
}
