// What the gateway needs of a Zigbee stack. Nodes go by their radio address: 16 hex digits.

export interface NetworkSettings {
  panId: number;
  extendedPanId: number[];
  key: number[];
  radioChannel: number;
  /** The folder in which the stack keeps its list of nodes and its backup of the coordinator. */
  folder: string;
}

export interface ZigbeeNode {
  address: string;
  manufacturer?: string;
  model?: string;
  clusters: readonly number[];
  /** The serial under which the node was admitted to the network. */
  admittedAs?: string;
}

/** An attribute that the node lacks is absent, and one with no valid value is null. */
export type Attributes = Map<number, number | string | null>;

export interface Tunnel {
  id: number;
  /** The most bytes that the node takes in one piece. */
  maxBytes: number;
}

/** What a node does without being asked. */
export type RadioEvent =
  | { kind: "joined"; node: ZigbeeNode }
  | { kind: "join-failed"; address: string }
  | { kind: "tunnel-data"; address: string; bytes: Uint8Array }
  | { kind: "tunnel-closed"; address: string };

/** One coordinator and its network. Calls to a node reject with "silent" where it does not answer. */
export interface Radio {
  /** Resumes the network on the coordinator, or forms it there. A radio starts only once. */
  start(network: NetworkSettings): Promise<void>;
  nodes(): Promise<ZigbeeNode[]>;
  /** Lets new nodes join for so many seconds; 0 closes joining. Members may always join again. */
  permitJoin(seconds: number): Promise<void>;
  admit(address: string, serial: string): Promise<void>;
  /** Asks a node to leave. The node is forgotten even if it does not hear the request. */
  expel(address: string): Promise<void>;
  /** `isPatient` lets the stack look for a new route, which takes many seconds. */
  read(address: string, cluster: number, ids: readonly number[], isPatient: boolean): Promise<Attributes>;
  openTunnel(address: string): Promise<Tunnel>;
  sendInTunnel(address: string, tunnel: Tunnel, bytes: Uint8Array): Promise<void>;
  closeTunnel(address: string, tunnel: Tunnel): Promise<void>;
  stop(): Promise<void>;
}
