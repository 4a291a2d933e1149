// The gateway's DLMS invocation counters. To use one twice with the same key and title would give the keys' secrets away.
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex, toHex } from "../../core/bytes";
import { G13Error, systemReason } from "../../core/errors";
import { MAX_COUNTER } from "../../protocol/dlms/ciphering";
import { writeFileDurably } from "../../store/durable";

/**
 * The counters' file is in no backup, and neither a restore nor a factory reset touches it, so that no counter ever
 * goes back.
 */
const FILE_NAME = "g13-dlms-counters.json";
/** How many counters one write to the disk sets aside. A restart skips the rest of them. */
const BLOCK_LENGTH = 10_000;

interface Stored {
  /** The gateway's system title. Another board, which a backup may be restored to, has its own. */
  title: string;
  /** By the digest of each key, the first counter that has not been set aside. */
  free: Record<string, number>;
}

/** The counters of one key. */
export interface Counter {
  next(): number;
  /** Skips what lies below `first`. */
  raiseTo(first: number): void;
}

export interface CounterSource {
  readonly title: Uint8Array;
  of(key: Uint8Array): Counter;
}

/** Hands out counters in blocks. Several ports may share the file, since each block is taken from it anew. */
export class CounterFile implements CounterSource {
  private readonly path: string;
  private readonly blocks = new Map<string, { next: number; end: number }>();

  constructor(dataFolder: string) {
    this.path = join(dataFolder, FILE_NAME);
  }

  get title(): Uint8Array {
    return parseHex(this.load().title);
  }

  of(key: Uint8Array): Counter {
    const digest = Bun.SHA256.hash(key, "hex").slice(0, 16);
    const block = this.blocks.getOrInsert(digest, { next: 1, end: 0 });
    return {
      raiseTo(first) {
        block.next = Math.max(block.next, first);
      },
      next: () => {
        if (block.next >= block.end) Object.assign(block, this.setAside(digest, block.next));
        return block.next++;
      },
    };
  }

  private setAside(digest: string, first: number) {
    const stored = this.load();
    const next = Math.max(first, stored.free[digest] ?? 0);
    const end = Math.min(next + BLOCK_LENGTH, MAX_COUNTER);
    if (next >= end)
      throw new G13Error("refused", "the invocation counter is used up; the meter needs a new encryption_key");
    this.save({ ...stored, free: { ...stored.free, [digest]: end } });
    return { next, end };
  }

  private load(): Stored {
    if (!existsSync(this.path)) this.save({ title: toHex(randomBytes(8)), free: {} });
    try {
      const { title, free } = JSON.parse(readFileSync(this.path, "utf8")) as Stored;
      if (!/^[0-9A-F]{16}$/.test(title) || !Object.values(free).every(Number.isInteger))
        throw new Error("it is damaged");
      return { title, free };
    } catch (error) {
      throw new G13Error(
        "storage",
        `cannot read ${this.path}: ${systemReason(error)}; move it away to begin with a new system title`,
      );
    }
  }

  private save(stored: Stored): void {
    try {
      writeFileDurably(this.path, JSON.stringify(stored), 0o600);
    } catch (error) {
      throw new G13Error("storage", `cannot write ${this.path}: ${systemReason(error)}`);
    }
  }
}
