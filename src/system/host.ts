export const NO_ADDRESS = "0.0.0.0";

export interface IpSettings {
  dhcp: boolean;
  /** True if the name servers come from DHCP too. */
  dns: boolean;
  ip: string;
  subnet: string;
  gateway: string;
  pdns: string;
  sdns: string;
}

export interface HostNetwork {
  /** The interface's present address, which under DHCP differs from the one in the settings. */
  readonly address: string | undefined;
  /**
   * Applies the settings, or rejects. With `mustVerify` it also rejects if the address is taken or DHCP gives no lease.
   */
  apply(settings: IpSettings, mustVerify: boolean): Promise<void>;
}

/** The gateway's HTTPS server. `host` is the address that it listens on. */
export interface NamedServer {
  name: string;
  host: string;
  port: number;
}

/** A TCP connection of this process. Use it at once: after an `await`, its descriptor may be another connection's. */
export interface TcpSocket {
  /** The peer's address, written as `server.requestIP` writes it. */
  address: string;
  /** The peer's port. */
  port: number;
  localPort: number;
  /** The time since the peer last sent anything, or else since it connected. */
  silentMs: number;
  /** A number that differs for each new connection, also for one from the same address and port. */
  id(): number;
  shutDown(): void;
}

/** The machine that the gateway runs on. The gateway does not touch a part that is absent here. */
export interface Host {
  /** Reboots the board, or else restarts the gateway's services, after the reply has gone out. */
  reboot(): void;
  /** Restarts only the services, after the reply has gone out. */
  restartServices(): void;
  /** The MAC address, as six bytes in hex with colons. */
  macAddress(): string | undefined;
  network?: HostNetwork;
  tcpSockets?(): TcpSocket[];
  /** Answers for a `.local` name by mDNS, until the result is disposed of. */
  answerForName?(server: NamedServer): Promise<Disposable>;
  setClock?(epochMs: number): Promise<void>;
  /** True while the system clock follows a time server. */
  isClockSynchronised?(): boolean;
  /** Differs after each boot of the machine. */
  bootId?(): string | undefined;
  /** False if the machine's clock stands still while the power is off. */
  keepsTime?(): boolean;
  /** The NTP server that the clock follows. */
  timeServer?: string;
  /** Resolves once the image is verified. Its trial run and the restart follow the reply. */
  installFirmware?(imagePath: string): Promise<void>;
  feedWatchdog?(): void;
}

export type LedLevel = "off" | "dim" | "on";

export interface Led {
  readonly canDim: boolean;
  set(level: LedLevel): void;
}

export interface Button {
  isPressed(): boolean;
  /** Calls `edge` at every edge, bounces too, with its time on the button's own monotonic clock. */
  watch(edge: (atMs: number) => void): void;
}

/** What a board profile opens. It outlives restarts of the gateway's services. */
export interface Board extends Partial<Host> {
  leds?: Partial<Record<"a" | "b" | "c", Led>>;
  buttons?: Partial<Record<"reset" | "suppress", Button>>;
  rebootMachine?(): void;
  close?(): Promise<void>;
}
