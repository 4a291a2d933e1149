// What the gateway needs of a Zigbee stack. Nodes go by their radio address: 16 hex digits.

export interface NetworkSettings {
  panId: number;
  extendedPanId: number[];
  key: number[];
  channel: number;
}

export interface ZigbeeNode {
  address: string;
  manufacturer?: string;
  model?: string;
  clusters: readonly number[];
  /** The name that it was admitted under. */
  admittedAs?: string;
}

/** An attribute that the node lacks is absent, and one with no valid value is null. */
export type Attributes = Map<number, number | string | null>;

export interface Tunnel {
  id: number;
  /** The most that the node takes in one piece. */
  maxBytes: number;
}

export interface RadioListener {
  mayJoin(address: string): boolean;
  joined(node: ZigbeeNode): void;
  joinFailed(address: string): void;
  tunnelData(address: string, bytes: Uint8Array): void;
  tunnelClosed(address: string): void;
  lost(reason: string): void;
}

/** Calls to a node reject with "silent" where it does not answer. */
export interface Radio {
  nodes(): ZigbeeNode[];
  permitJoin(seconds: number): Promise<void>;
  admit(address: string, name: string): void;
  /** It is forgotten even if it does not hear the request to leave. */
  expel(address: string): Promise<void>;
  /** `isPatient` lets the stack look for a new route, which takes many seconds. */
  read(address: string, cluster: number, ids: readonly number[], isPatient: boolean): Promise<Attributes>;
  openTunnel(address: string): Promise<Tunnel>;
  sendInTunnel(address: string, tunnel: Tunnel, bytes: Uint8Array): Promise<void>;
  closeTunnel(address: string, tunnel: Tunnel): Promise<void>;
  stop(): Promise<void>;
}
