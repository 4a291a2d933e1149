import { existsSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { G13Error, messageOf, requireValid, systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import { PLATFORM, VERSION } from "../../core/version";
import type { DataFiles } from "../../store/data-folder";
import { removeDurably, replaceDurably } from "../../store/durable";
import { restoreSnapshot, takeSnapshot } from "../../store/snapshot";
import { MAX_HEADER_LENGTH, type Manifest, verifiedHeader } from "./signed-image";
import { type TrialLimits, tryProgram } from "./trial";

export type UpdateOutcome = "gatewayUpdateComplete" | "gatewayUpdateFailed";

export interface UpdatePolicy {
  publicKey: string;
  allowsDowngrade: boolean;
}

const TRIAL_LIMITS: TrialLimits = { limitMs: 180_000, holdMs: 10_000 };

/**
 * Replaces the running program. The new one waits beside it as a candidate, and takes its name only after passing a
 * trial. That rename commits the update: a power cut before it leaves the old program, which at its next
 * start finds the candidate and rolls the database back to the snapshot.
 */
export class ProgramSwap {
  private readonly candidate: string;

  constructor(
    private readonly program: string,
    private readonly files: DataFiles,
    private readonly log: Log,
  ) {
    this.candidate = `${program}.candidate`;
  }

  /** Checks the image, and unpacks its program as the candidate. */
  async stage(imagePath: string, { publicKey, allowsDowngrade }: UpdatePolicy): Promise<void> {
    const image = Bun.file(imagePath);
    const head = Buffer.from(await image.slice(0, MAX_HEADER_LENGTH).bytes());
    const { manifest, programOffset } = verifiedHeader(head, publicKey);
    const { platform, version, size } = manifest;
    requireValid(platform === PLATFORM, `the image is for ${platform}, and this gateway is ${PLATFORM}`);
    requireValid(
      allowsDowngrade || Bun.semver.order(version, VERSION) >= 0,
      `the image has version ${version}, older than ${VERSION}; set firmware.allow_downgrade in the profile to allow it`,
    );
    const actualSize = image.size - programOffset;
    requireValid(
      actualSize === size,
      `the image is ${actualSize < size ? "cut short" : "too long"}: its program has ${actualSize} bytes of ${size}`,
    );
    try {
      await this.unpack(image.slice(programOffset), manifest);
    } catch (error) {
      rmSync(this.candidate, { force: true });
      if (error instanceof G13Error) throw error;
      throw new G13Error("storage", `cannot write ${this.candidate}: ${systemReason(error)}`);
    }
  }

  /**
   * Test-runs the candidate while the services are down, and installs it if it passes. `settle` cleans up at the next
   * start.
   */
  async tryCandidate(args: readonly string[], stopping: AbortSignal, limits = TRIAL_LIMITS): Promise<void> {
    try {
      takeSnapshot(this.files.database, this.files.databaseBeforeUpdate);
      await tryProgram([this.candidate, ...args], limits, stopping);
      replaceDurably(this.candidate, this.program);
    } catch (error) {
      this.log.error(`the new version failed (${messageOf(error)}); going back to ${VERSION}`);
    }
  }

  /** Finishes or rolls back the last update, and returns its outcome once. Call it before the database is opened. */
  settle(): UpdateOutcome | undefined {
    const { database, databaseBeforeUpdate: snapshot } = this.files;
    const hasSnapshot = existsSync(snapshot);
    const hasFailed = existsSync(this.candidate);
    if (hasSnapshot && hasFailed) restoreSnapshot(snapshot, database);
    removeDurably(snapshot, this.candidate);
    if (hasFailed) return "gatewayUpdateFailed";
    return hasSnapshot ? "gatewayUpdateComplete" : undefined;
  }

  private async unpack(program: Blob, { sha256 }: Manifest): Promise<void> {
    const hasher = new Bun.CryptoHasher("sha256");
    await using file = await open(this.candidate, "w", 0o600);
    for await (const chunk of program.stream()) {
      hasher.update(chunk);
      await file.appendFile(chunk);
    }
    requireValid(
      hasher.digest("hex") === sha256,
      "the image was altered: its program does not match the signed checksum",
    );
    await file.chmod(0o755);
    await file.sync();
  }
}
