import {
  chmodSync,
  chownSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import sysusers from "../../../build/systemd/sysusers.conf" with { type: "text" };
import { replaceDurably, writeFileDurably } from "../../store/durable";
import { IS_PACKAGED } from "../installed";

export interface Owner {
  uid: number;
  gid: number;
}

export const ROOT_USER: Owner = { uid: 0, gid: 0 };

/** The file system that is installed into: this machine's, or one that is mounted at `root`. Paths are within it. */
export class Target {
  constructor(readonly root: string) {}

  pathOf(path: string): string {
    return join(this.root, path);
  }

  has(path: string): boolean {
    return existsSync(this.pathOf(path));
  }

  read(path: string): string | undefined {
    return this.has(path) ? readFileSync(this.pathOf(path), "utf8") : undefined;
  }

  uidOf(path: string): number | undefined {
    return statSync(this.pathOf(path), { throwIfNoEntry: false })?.uid;
  }

  write(path: string, text: string, mode = 0o644): void {
    writeFileDurably(this.prepare(path), text, mode);
  }

  remove(path: string): void {
    rmSync(this.pathOf(path), { force: true });
  }

  link(path: string, target: string): void {
    this.remove(path);
    symlinkSync(target, this.prepare(path));
  }

  removeLink(path: string, target: string): void {
    try {
      if (readlinkSync(this.pathOf(path)) === target) this.remove(path);
    } catch {
      // There is no such link.
    }
  }

  /** Only root can give a file away. Whoever else builds a disk image sets the owners when packing it. */
  setOwner(path: string, { uid, gid }: Owner, mode: number): void {
    if (process.geteuid?.() === 0) chownSync(this.pathOf(path), uid, gid);
    chmodSync(this.pathOf(path), mode);
  }

  /** Gives away a folder with all that is in it. chown(1) follows no link that the earlier owner left there. */
  handOver(folder: string, { uid, gid }: Owner): void {
    if (process.geteuid?.() !== 0) return;
    const { success, stderr } = Bun.spawnSync(["chown", "-hR", `${uid}:${gid}`, `${this.pathOf(folder)}/`]);
    if (!success) throw new Error(stderr.toString().trim());
  }

  /** Copies the running program, unless it runs from there. */
  copyProgramTo(path: string): void {
    const fullPath = this.prepare(path);
    if (existsSync(fullPath) && realpathSync(fullPath) === process.execPath) return;
    const draft = `${fullPath}.new`;
    rmSync(draft, { force: true });
    copyFileSync(process.execPath, draft, constants.COPYFILE_EXCL);
    chmodSync(draft, 0o755);
    replaceDurably(draft, fullPath);
  }

  /** Makes the user g13 if need be. Undefined if that cannot be done here. */
  serviceUser(): Owner | undefined {
    const tool = Bun.which("systemd-sysusers");
    if (!IS_PACKAGED) this.write("/etc/sysusers.d/g13.conf", sysusers);
    if (tool && process.geteuid?.() === 0) {
      const stdin = Buffer.from(`g dialout -\n${sysusers}`);
      Bun.spawnSync([tool, `--root=${realpathSync(this.root)}`, "-"], { stdin });
    }
    return this.existingServiceUser();
  }

  existingServiceUser(): Owner | undefined {
    const [, uid, gid] = /^g13:[^:]*:(\d+):(\d+):/m.exec(this.read("/etc/passwd") ?? "") ?? [];
    return uid === undefined ? undefined : { uid: Number(uid), gid: Number(gid) };
  }

  private prepare(path: string): string {
    const fullPath = this.pathOf(path);
    mkdirSync(dirname(fullPath), { recursive: true });
    return fullPath;
  }
}
