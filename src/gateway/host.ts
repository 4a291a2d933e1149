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
  /** Rejects if the settings could not be put in force. */
  apply(settings: IpSettings): Promise<void>;
}

/** The machine under the gateway. What is absent here, the gateway does not touch. */
export interface Host {
  /** Of the board, or else of the gateway's own services. It begins after the reply has gone out. */
  reboot(): void;
  /** Six bytes in hex with colons. */
  macAddress(): string | undefined;
  network?: HostNetwork;
  setClock?(epochMs: number): Promise<void>;
  /** Checks the image and puts it in place of the running program, to take over at the next start. */
  installFirmware?(imagePath: string): Promise<void>;
  feedWatchdog?(): void;
}
