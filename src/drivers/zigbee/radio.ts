// What the gateway needs of a Zigbee stack. Nodes go by their radio address: 16 hex digits.
import type { Attributes } from "../../protocol/zcl";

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
  endpoints: { id: number; clusters: readonly number[] }[];
  /** True for a node on a battery, whose receiver is mostly off. */
  sleeps: boolean;
  /** The serial under which the node was admitted to the network. */
  admittedAs?: string;
}

/** A cluster of a node. With no endpoint it is on the first that has it. */
export interface ClusterAt {
  address: string;
  endpoint?: number;
  cluster: number;
}

export interface Tunnel {
  id: number;
  /** The most bytes that the node takes in one piece. */
  maxBytes: number;
}

/** What a node does without being asked. */
export type RadioEvent =
  | { kind: "joined"; node: ZigbeeNode }
  | { kind: "join-failed"; address: string }
  | ({ kind: "report"; attributes: Attributes } & Required<ClusterAt>)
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
  read(at: ClusterAt, ids: readonly number[], isPatient: boolean): Promise<Attributes>;
  /** Has a node report an attribute when it changes, and at least every so many seconds. */
  askForReports(at: ClusterAt, id: number, maxSeconds: number): Promise<void>;
  openTunnel(address: string): Promise<Tunnel>;
  sendInTunnel(address: string, tunnel: Tunnel, bytes: Uint8Array): Promise<void>;
  closeTunnel(address: string, tunnel: Tunnel): Promise<void>;
  stop(): Promise<void>;
}
