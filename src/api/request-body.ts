import { G13Error } from "../core/errors";

/** How long a client may pause while its body is being discarded. */
const MAX_PAUSE_MS = 2000;

/** A request's body as it arrives. Whoever stops reading leaves the rest for `discard`. */
export class RequestBody {
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  private bytesRead = 0;

  constructor(private readonly request: Request) {}

  /** Throws `tooLarge()` as soon as the body is known to have more than `maxBytes`. */
  async *chunks(maxBytes: number, tooLarge: () => G13Error): AsyncGenerator<Uint8Array> {
    if (this.announcedBytes() > maxBytes) throw tooLarge();
    for (let chunk = await this.next(); chunk; chunk = await this.next()) {
      if (this.bytesRead > maxBytes) throw tooLarge();
      yield chunk;
    }
  }

  /** Reads the rest and keeps none of it. Gives up on a body that passes `maxBytes`, stalls or breaks off. */
  async discard(maxBytes: number): Promise<void> {
    if (this.announcedBytes() > maxBytes) return;
    while (this.bytesRead <= maxBytes) {
      const pause = Promise.withResolvers<undefined>();
      const timer = setTimeout(pause.resolve, MAX_PAUSE_MS);
      const chunk = await Promise.race([this.next(), pause.promise]).catch(() => undefined);
      clearTimeout(timer);
      if (!chunk) return;
    }
  }

  private announcedBytes(): number {
    return Number(this.request.headers.get("content-length"));
  }

  private async next(): Promise<Uint8Array | undefined> {
    try {
      this.reader ??= this.request.body?.getReader();
      const chunk = (await this.reader?.read())?.value;
      this.bytesRead += chunk?.length ?? 0;
      return chunk;
    } catch {
      throw new G13Error("invalid", "the body broke off");
    }
  }
}
