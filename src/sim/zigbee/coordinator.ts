import { byteAt } from "../../core/bytes";
import type { Timers } from "../../core/timers";
import { type Bytes, bytes, Kind, little, wordAt, type ZnpDeframer, znpFrame } from "../../protocol/znp";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import type { Reported, ZigbeeMeterNode } from "./node";
import { CoordinatorStorage } from "./storage";

// Each command is its subsystem in the high byte and its id in the low one.
const Sys = { subsystem: 0x01, reset: 0x0100, ping: 0x0101, version: 0x0102, address: 0x0104, wasReset: 0x0180 };
const Af = { register: 0x0400, send: 0x0401, broadcast: 0x0402, confirm: 0x0480, incoming: 0x0481 };
const Zdo = {
  node: 0x0502,
  simple: 0x0504,
  endpoints: 0x0505,
  bind: 0x0521,
  leave: 0x0534,
  permitJoin: 0x0536,
  start: 0x0540,
  findGroup: 0x054a,
  network: 0x0550,
  state: 0x05c0,
  joined: 0x05ca,
};
const Util = { deviceInfo: 0x0700, association: 0x074a };
const FORM_NETWORK = 0x0f05;
/** The id of a ZDO answer is its request's plus this. */
const ANSWER = 0x80;

const VERSION = [2, 1, 2, 7, 1];
const RADIO_ADDRESS = [1, 0, 0, 0, 0, 0, 0, 2];
const RUNNING = 9;
const NO_ACKNOWLEDGEMENT = 0xe9;
const HOME_AUTOMATION = 0x0104;
const METER_INTERFACE = 0x0053;
const LogicalType = { coordinator: 0, router: 1, endDevice: 2 };
const OWN_ENDPOINT = 1;
/** How long a node that sleeps listens after it has joined. */
const AWAKE_MS = 30_000;
const OK = 0;

/** A frame that the coordinator sends by itself, after its reply. */
function indication(command: number, ...parts: Bytes[]): Uint8Array {
  return znpFrame(Kind.asynchronous | command, ...parts);
}

/** The ZDO node descriptor of the coordinator, a mains-powered router, or an end device whose receiver is mostly off. */
function nodeDescriptor(logicalType: number): Uint8Array {
  return bytes(
    logicalType,
    [0x40, logicalType === LogicalType.endDevice ? 0x80 : 0x8e],
    little(0),
    80,
    little(160),
    little(0x2c00),
    little(160),
    0,
  );
}

/** The ZDO simple descriptor of an endpoint with these input clusters, with its length in front. */
function simpleDescriptor(endpoint: number, clusters: readonly number[]): Uint8Array {
  const inputs = bytes(clusters.length, ...clusters.map((cluster) => little(cluster)));
  const descriptor = bytes(endpoint, little(HOME_AUTOMATION), little(METER_INTERFACE), 1, inputs, 0);
  return bytes(descriptor.length, descriptor);
}

/** A ZCL frame from a node's endpoint, as the coordinator hands it on. */
function incoming(address: number, from: number, to: number, cluster: number, frame: Uint8Array): Uint8Array {
  const route = bytes(little(0), little(cluster), little(address), from, to);
  // Not a broadcast, a link quality of 200, no security, and zeros for the time and the sequence number.
  const reception = bytes([0, 200, 0], little(0, 4), 0);
  return indication(Af.incoming, route, reception, frame.length, frame);
}

/** A Z-Stack 3 coordinator at the level of bytes, with meters in its range. It has no radio's losses or delays. */
export class SimCoordinator implements Slave<ZnpDeframer> {
  readonly address = 0;
  readonly description = "Z-Stack coordinator";
  readonly delayMs = 0;
  readonly storage = new CoordinatorStorage();
  faults: Faults = {};
  /** Where the frames go that no request has drawn. */
  sendUnasked: (frame: Uint8Array) => void = () => {};
  private readonly reporting = new Set<Reported>();
  private state = 0;
  private endpoints: number[] = [];
  private joinableUntil = 0;

  constructor(
    private readonly nodes: readonly ZigbeeMeterNode[],
    private readonly timers: Timers,
  ) {}

  get isJoinable(): boolean {
    return this.timers.now() < this.joinableUntil;
  }

  respond({ command, data }: ZnpDeframer): Uint8Array {
    const id = command & 0x1fff;
    const [reply, ...following] = this.carryOut(id, data);
    // A reset is the one request that gets no reply.
    if (id === Sys.reset) return bytes(...following);
    return bytes(znpFrame(Kind.reply | id, reply ?? OK), ...following);
  }

  /** Has a node send one report. */
  report(node: ZigbeeMeterNode, reported: Reported): void {
    const { endpoint, cluster } = reported;
    if (this.member(node.address))
      this.sendUnasked(incoming(node.address, endpoint, OWN_ENDPOINT, cluster, node.reportOf(reported)));
  }

  /** Sends the first report after a second, and others for as long as the node is asked for them. */
  private keepReporting(node: ZigbeeMeterNode, reported: Reported, delayMs = 1000): void {
    this.reporting.add(reported);
    this.timers.after(delayMs, () => {
      if (![...node.reported.values()].includes(reported)) return;
      this.report(node, reported);
      this.keepReporting(node, reported, 1000 * reported.maxSeconds);
    });
  }

  /** The reply's data, and the frames that follow it. */
  private carryOut(id: number, data: Uint8Array): Bytes[] {
    const { storage } = this;
    switch (id) {
      case Sys.ping:
        return [[0x59, 0x06]];
      case Sys.version:
        return [bytes(VERSION, little(20240710, 4))];
      case Sys.address:
        return [RADIO_ADDRESS];
      case Sys.reset:
        this.state = 0;
        this.endpoints = [];
        this.joinableUntil = 0;
        return [OK, indication(Sys.wasReset, 0, VERSION)];
      case FORM_NETWORK:
      case Zdo.start:
        if (id === FORM_NETWORK) storage.formNetwork();
        this.state = RUNNING;
        return [OK, indication(Zdo.state, RUNNING)];
      case Util.deviceInfo:
        return [bytes(OK, RADIO_ADDRESS, [0, 0, 7], this.state, 0)];
      case Util.association:
        return [bytes(little(0xfffe), [0, 0, 0xff])];
      case Zdo.network:
        return [
          bytes(
            [0, 0],
            this.state,
            storage.panId,
            [0, 0],
            storage.extendedPanId,
            new Uint8Array(8),
            storage.radioChannel,
          ),
        ];
      case Af.register:
        this.endpoints.push(byteAt(data, 0));
        return [OK];
      case Zdo.findGroup:
        return [bytes(OK, data.subarray(1, 3), 0)];
      case Zdo.node:
      case Zdo.simple:
      case Zdo.endpoints:
        return [OK, ...this.describe(id, wordAt(data, 0), data[4] ?? 0)];
      case Zdo.permitJoin:
        return [OK, ...this.permitJoin(byteAt(data, 3))];
      case Zdo.bind:
        return [OK, indication(Zdo.bind + ANSWER, data.subarray(0, 2), OK)];
      case Zdo.leave:
        return [OK, ...this.leave(wordAt(data, 0))];
      case Af.send:
        return [OK, ...this.send(data)];
      case Af.broadcast:
        return [OK, indication(Af.confirm, OK, byteAt(data, 12), byteAt(data, 15))];
      default: {
        const reply = id >> 8 === Sys.subsystem ? storage.answer(id & 0xff, data) : undefined;
        return [reply ?? OK];
      }
    }
  }

  /** The living node at this short address, if it is in the present network. */
  private member(address: number): ZigbeeMeterNode | undefined {
    return this.nodes.find(
      (node) => node.address === address && node.networkKey === this.storage.networkKey && !node.faults.dead,
    );
  }

  private join(node: ZigbeeMeterNode): void {
    node.networkKey = this.storage.networkKey;
    node.hasEverJoined = true;
  }

  /**
   * A real meter keeps its network over a power cut, but a new run of the simulator knows nothing. A host that
   * addresses a meter before it has joined knows it from an earlier run, so the meter takes up that membership.
   */
  private resumeMembership(address: number): void {
    const node = this.nodes.find((each) => each.address === address);
    if (node && !node.hasEverJoined) this.join(node);
  }

  private permitJoin(seconds: number): Uint8Array[] {
    this.joinableUntil = this.timers.now() + 1000 * seconds;
    if (seconds === 0) return [];
    const joining = this.nodes.filter((node) => !node.faults.dead && !this.member(node.address));
    for (const node of joining) {
      this.join(node);
      node.awakeUntil = this.timers.now() + AWAKE_MS;
    }
    return joining.map(({ address, radioAddress }) => indication(Zdo.joined, little(address), radioAddress, little(0)));
  }

  private leave(address: number): Uint8Array[] {
    this.resumeMembership(address);
    const node = this.member(address);
    if (!node) return [];
    node.networkKey = undefined;
    return [indication(Zdo.leave + ANSWER, little(address), OK)];
  }

  private describe(id: number, address: number, endpoint: number): Uint8Array[] {
    const node = this.member(address);
    if (!node && address !== 0) return [];
    const answer = (body: Uint8Array) => [indication(id + ANSWER, little(address), OK, little(address), body)];
    const nodeType = node?.model.sleeps ? LogicalType.endDevice : LogicalType.router;
    if (id === Zdo.node) return answer(nodeDescriptor(node ? nodeType : LogicalType.coordinator));
    if (id === Zdo.simple) return answer(simpleDescriptor(endpoint, node?.clustersOf(endpoint) ?? []));
    const endpoints = node ? [...node.model.endpoints.keys()] : this.endpoints;
    return answer(bytes(endpoints.length, endpoints));
  }

  private send(data: Uint8Array): Uint8Array[] {
    const address = wordAt(data, 0);
    const endpoint = byteAt(data, 3);
    const cluster = wordAt(data, 4);
    const transaction = byteAt(data, 6);
    this.resumeMembership(address);
    const node = this.member(address);
    const isAsleep = node?.model.sleeps && this.timers.now() >= node.awakeUntil;
    if (!node || isAsleep) return [indication(Af.confirm, NO_ACKNOWLEDGEMENT, endpoint, transaction)];
    const nodeEndpoint = byteAt(data, 2);
    const frames = node.answer(nodeEndpoint, cluster, data.subarray(10));
    for (const reported of node.reported.values())
      if (!this.reporting.has(reported)) this.keepReporting(node, reported);
    const answers = frames.map((frame) => incoming(address, nodeEndpoint, endpoint, cluster, frame));
    return [indication(Af.confirm, OK, endpoint, transaction), ...answers];
  }
}
