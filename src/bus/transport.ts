export const PARITIES = ["none", "even", "odd"] as const;
export type Parity = (typeof PARITIES)[number];

/** Always eight data bits and one stop bit. */
export interface LineSettings {
  baudRate: number;
  parity: Parity;
}

export interface Transport {
  configure(settings: LineSettings): Promise<void>;
  /** Resolves once the bytes are handed over, which is before they have left. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

export interface TransportListener {
  received(bytes: Uint8Array): void;
  /** The device or connection is gone. Not called for `close`. */
  lost(reason: string): void;
}

/** A UART or a converter, which can be opened again after it was lost. */
export interface TransportSource {
  readonly name: string;
  /** How long the adapter or network may hold bytes back. */
  readonly latencyMs: number;
  /** Rejects with a "port" error that names the cause. */
  open(settings: LineSettings, listener: TransportListener): Promise<Transport>;
}

/** The same source, which also tells of each piece that is sent or received. */
export function withTrafficHook(source: TransportSource, traffic: () => void): TransportSource {
  const noting =
    <Result>(pass: (bytes: Uint8Array) => Result) =>
    (bytes: Uint8Array) => {
      traffic();
      return pass(bytes);
    };
  return {
    ...source,
    async open(settings, listener) {
      const port = await source.open(settings, { ...listener, received: noting(listener.received) });
      return { ...port, write: noting(port.write) };
    },
  };
}

export function wireMs(byteCount: number, { baudRate, parity }: LineSettings): number {
  return (byteCount * (parity === "none" ? 10 : 11) * 1000) / baudRate;
}
