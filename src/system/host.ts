export const NO_ADDRESS = "0.0.0.0";

export interface IpSettings {
  dhcp: boolean;
  /** True: the name servers come from DHCP too. */
  dns: boolean;
  ip: string;
  subnet: string;
  gateway: string;
  pdns: string;
  sdns: string;
}

export interface HostNetwork {
  /** The one in force, which under DHCP is not that of the settings. */
  readonly address: string | undefined;
  /** Rejects if the settings could not be put in force. With `mustProve`, also for a taken address or no lease. */
  apply(settings: IpSettings, mustProve: boolean): Promise<void>;
}

/** The machine under the gateway. What is absent here, the gateway does not touch. */
export interface Host {
  /** Of the board, or else of the gateway's own services. It begins after the reply has gone out. */
  reboot(): void;
  /** Of the services alone, also after the reply. */
  restartServices(): void;
  /** Six bytes in hex with colons. */
  macAddress(): string | undefined;
  network?: HostNetwork;
  setClock?(epochMs: number): Promise<void>;
  /** The NTP server that the clock follows. */
  timeServer?: string;
  /** Resolves once the image is found good. Its trial and the restart follow the reply. */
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
  /** Reports every edge, bounces too, with its time by a monotonic clock of the button's own. */
  watch(edge: (atMs: number) => void): void;
}

/** What a board profile opens. It outlives restarts of the gateway's services. */
export interface Board extends Partial<Host> {
  leds?: Partial<Record<"a" | "b" | "c", Led>>;
  buttons?: Partial<Record<"reset" | "suppress", Button>>;
  rebootMachine?(): void;
  close?(): Promise<void>;
}
