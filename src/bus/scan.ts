/** A meter that answers, but whose model only a person can name. */
export interface UnnamedMeter {
  address: number;
  /** The ids of the device profiles that seem to fit it. */
  suggestions: string[];
}

/** How a bus scan reports while it runs. */
export interface ScanObserver<Find> {
  signal: AbortSignal;
  found(find: Find): Promise<void> | void;
  /** Reports that something answered which cannot be listed, or that the scan is not complete. */
  problem(text: string, unnamed?: UnnamedMeter): void;
  /** Reports how much of the scan is done, from 0 to 1. */
  progress(fraction: number): void;
}

export async function scanAddresses(
  addresses: readonly number[],
  observer: Pick<ScanObserver<unknown>, "signal" | "progress">,
  probe: (address: number) => Promise<void>,
): Promise<void> {
  for (const [index, address] of addresses.entries()) {
    observer.signal.throwIfAborted();
    await probe(address);
    observer.progress((index + 1) / addresses.length);
  }
}

/** The addresses from `first` to `last`, both included. */
export function addressRange(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}
