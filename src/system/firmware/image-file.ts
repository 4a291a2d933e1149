import { existsSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { G13Error, systemReason } from "../../core/errors";
import type { FirmwareImage } from "../../model/meter";
import { replaceDurably } from "../../store/durable";
import type { EventLog } from "../events";
import type { Maintenance } from "../maintenance";

export const MAX_IMAGE_BYTES = 256 * 1024 * 1024;

export function imageTooLarge(): G13Error {
  return new G13Error("too-large", `an image may have ${MAX_IMAGE_BYTES / 1024 / 1024} MiB at most`);
}

/** The one stored firmware image, for a meter or for the gateway. */
export class ImageFile {
  constructor(
    readonly path: string,
    private readonly events: EventLog,
    private readonly maintenance: Maintenance,
  ) {
    rmSync(this.draft, { force: true });
  }

  private get draft(): string {
    return `${this.path}.new`;
  }

  requireStored(): void {
    if (!existsSync(this.path)) throw new G13Error("invalid", "no image is stored; upload one with POST /firmware");
  }

  /** Stores an uploaded image. The old one stays until the new one is complete on the disk. */
  store(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    return this.maintenance.run("an upload", () => this.replaceBy(chunks));
  }

  private async replaceBy(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    try {
      await this.writeDraft(chunks);
      replaceDurably(this.draft, this.path);
      this.events.raise("uploadComplete");
    } catch (error) {
      rmSync(this.draft, { force: true });
      this.events.raise("uploadFailed");
      throw error instanceof G13Error
        ? error
        : new G13Error("storage", `the image could not be stored: ${systemReason(error)}`);
    }
  }

  async forMeters(): Promise<FirmwareImage> {
    const file = Bun.file(this.path);
    const hasher = new Bun.CryptoHasher("sha256");
    for await (const chunk of file.stream()) hasher.update(chunk);
    return {
      name: hasher.digest("hex").slice(0, 16),
      size: file.size,
      read: (offset, length) => file.slice(offset, offset + length).bytes(),
    };
  }

  private async writeDraft(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    await using file = await open(this.draft, "w", 0o600);
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > MAX_IMAGE_BYTES) throw imageTooLarge();
      await file.appendFile(chunk);
    }
    if (size === 0) throw new G13Error("invalid", "the upload holds no file, or an empty one");
    await file.sync();
  }
}
