export const PARITIES = ["none", "even", "odd"] as const;
export type Parity = (typeof PARITIES)[number];

/** The settings of a serial line, which always has one stop bit. */
export interface LineSettings {
  baudRate: number;
  parity: Parity;
  /** By default 8. A port keeps the number that it was opened with. */
  dataBits?: 7 | 8;
}

/** An open byte stream to a bus. */
export interface Transport {
  /** Rejects with a "port" error if the device cannot do these settings. It then still works with the earlier ones. */
  configure(settings: LineSettings): Promise<void>;
  /** Resolves once the bytes are handed over, which is before they have left. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

export interface TransportListener {
  received(bytes: Uint8Array): void;
  /** Stands in the place of one byte that failed its parity or stop bit. A converter cannot tell of those. */
  damaged?(): void;
  /** Called when the device or connection is gone, but not after `close`. */
  lost(reason: string): void;
}

/** A UART or a converter, which can be opened again after it was lost. */
export interface TransportSource {
  readonly name: string;
  /** How long the adapter or network may hold bytes back. */
  readonly latencyMs: number;
  /** Opens the transport, or rejects with a "port" error that names the cause. */
  open(settings: LineSettings, listener: TransportListener): Promise<Transport>;
}

/** Wraps a source so that `onTraffic` is called for each chunk that is sent or received. */
export function withTrafficHook(source: TransportSource, onTraffic: () => void): TransportSource {
  return {
    ...source,
    async open(settings, listener) {
      const transport = await source.open(settings, {
        ...listener,
        received(bytes) {
          onTraffic();
          listener.received(bytes);
        },
      });
      return {
        ...transport,
        write(bytes) {
          onTraffic();
          return transport.write(bytes);
        },
      };
    },
  };
}

/** How long it takes to send this many bytes, with their start, parity and stop bits. */
export function wireMs(byteCount: number, { baudRate, parity, dataBits = 8 }: LineSettings): number {
  const bitsPerByte = dataBits + (parity === "none" ? 2 : 3);
  return (byteCount * bitsPerByte * 1000) / baudRate;
}
