// zigbee-herdsman behind our `Radio`. The library keeps its network in static fields, so a process can have only one.
import { join } from "node:path";
import { Controller, setLogger, Zcl } from "zigbee-herdsman";
import { latin1 } from "../../../core/bytes";
import { G13Error, messageOf } from "../../../core/errors";
import {
  type Attributes,
  attributesIn,
  Cluster,
  DLMS_TUNNEL_PROTOCOL,
  invalidValueOf,
  TUNNEL_PIECE_BYTES,
} from "../../../protocol/zcl";
import type { ClusterAt, NetworkSettings, Radio, RadioEvent, Tunnel, ZigbeeNode } from "../radio";
import { PLACEHOLDER_PATH } from "./herdsman-socket";

type Device = NonNullable<ReturnType<Controller["getDeviceByIeeeAddr"]>>;

/** One attribute in the answer to a read. */
interface ReadRecord {
  attrId: number;
  status: number;
  dataType: number;
  attrData?: unknown;
}

const ANSWER_MS = 3000;
/** Maximum attributes in one read: six of the widest values fit one radio frame. */
const MAX_PER_READ = 6;
/** Each report costs a battery, so a node may leave this long between two. */
const MIN_REPORT_SECONDS = 60;
const METER_CLUSTERS = [Zcl.Clusters.seMetering, Zcl.Clusters.haElectricalMeasurement];
const NO_MANUFACTURER = 0xffff;
/** The library's names for the commands with which a node gives up a tunnel. */
const TUNNEL_ENDINGS = ["commandTransferDataError", "commandClosureNotification"];

/** A copy of the library's Tunneling cluster without its minimums, which refuse protocol 0, DLMS. */
const TUNNELING = structuredClone(Zcl.Clusters.seTunneling);
for (const parameter of TUNNELING.commands.requestTunnel?.parameters ?? [])
  Object.assign(parameter, { min: undefined });

const ignore = () => {};
setLogger({ debug: ignore, info: ignore, warning: ignore, error: ignore });

function addressOf({ ieeeAddr }: Device): string {
  return ieeeAddr.slice("0x".length).toUpperCase();
}

function nodeOf(device: Device): ZigbeeNode {
  return {
    address: addressOf(device),
    manufacturer: device.manufacturerName,
    model: device.modelID,
    endpoints: device.endpoints.map(({ ID, inputClusters }) => ({ id: ID, clusters: inputClusters })),
    sleeps: device.type === "EndDevice" && device.powerSource === "Battery",
    admittedAs: device.meta.admittedAs,
  };
}

function attributeValue({ dataType, attrData }: ReadRecord): number | string | null {
  if (typeof attrData === "string") return attrData;
  if (attrData instanceof Uint8Array) return latin1(attrData);
  if (typeof attrData !== "number") return null;
  const isInvalid = Number.isNaN(attrData) || attrData === invalidValueOf(dataType);
  return isInvalid ? null : attrData;
}

function requestOptions(isPatient: boolean) {
  return {
    timeout: ANSWER_MS,
    disableRecovery: !isPatient,
    disableDefaultResponse: true,
    sendPolicy: "immediate",
  } as const;
}

/** Makes a request's failure a "silent" error. The library gives the cause only at the end of a long message. */
async function answerFrom<Answer>(address: string, request: Promise<Answer>): Promise<Answer> {
  try {
    return await request;
  } catch (error) {
    const reason = /failed \((.*)\)$/s.exec(messageOf(error))?.[1] ?? messageOf(error);
    throw new G13Error("silent", `no answer from radio address ${address} (${reason})`);
  }
}

export class HerdsmanRadio implements Radio {
  private started: Controller | undefined;
  private isJoiningOpen = false;

  constructor(private readonly emit: (event: RadioEvent) => void) {}

  async start({ panId, extendedPanId, key, radioChannel, folder }: NetworkSettings): Promise<void> {
    const controller: Controller = new Controller({
      network: { panID: panId, extendedPanID: extendedPanId, channelList: [radioChannel], networkKey: key },
      transport: { adapter: "zstack", path: PLACEHOLDER_PATH },
      adapter: { disableLED: false },
      databasePath: join(folder, "devices.db"),
      databaseBackupPath: join(folder, "devices-before-reset.db"),
      backupPath: join(folder, "coordinator-backup.json"),
      acceptJoiningDeviceHandler: async (ieeeAddr) =>
        this.isJoiningOpen || controller.getDeviceByIeeeAddr(ieeeAddr) !== undefined,
    });
    controller.on("deviceInterview", ({ status, device }) => {
      if (status === "successful") this.emit({ kind: "joined", node: nodeOf(device) });
      if (status === "failed") this.emit({ kind: "join-failed", address: addressOf(device) });
    });
    controller.on("message", ({ type, cluster, device, endpoint, data, meta }) => {
      const address = addressOf(device);
      const reported = type === "attributeReport" ? METER_CLUSTERS.find(({ name }) => name === cluster) : undefined;
      if (reported) {
        this.emit({
          kind: "report",
          address,
          endpoint: endpoint.ID,
          cluster: reported.ID,
          attributes: attributesIn(meta.rawData),
        });
      }
      if (cluster !== TUNNELING.name) return;
      if (TUNNEL_ENDINGS.includes(type)) this.emit({ kind: "tunnel-closed", address });
      if (type !== "commandTransferData") return;
      const bytes = Uint8Array.from((data as { data: Buffer }).data);
      this.emit({ kind: "tunnel-data", address, bytes });
    });
    await controller.start();
    this.started = controller;
  }

  stop(): Promise<void> {
    return this.controller.stop();
  }

  async nodes(): Promise<ZigbeeNode[]> {
    return [...this.controller.getDevicesIterator(({ type }) => type !== "Coordinator")].map(nodeOf);
  }

  async permitJoin(seconds: number): Promise<void> {
    const isOpening = seconds > 0;
    // A node can join while either request is under way, and is then let in.
    if (isOpening) this.isJoiningOpen = true;
    try {
      await this.controller.permitJoin(seconds);
    } catch (error) {
      const action = isOpening ? "open" : "close";
      throw new G13Error("port", `the coordinator could not ${action} joining: ${messageOf(error)}`);
    } finally {
      this.isJoiningOpen = isOpening;
    }
  }

  async admit(address: string, serial: string): Promise<void> {
    const device = this.requireDevice(address);
    device.meta.admittedAs = serial;
    device.save();
  }

  async expel(address: string): Promise<void> {
    const device = this.findDevice(address);
    await device?.removeFromNetwork().catch(() => device.removeFromDatabase());
  }

  /** Reads with `zclCommand`, since the library's `read` fails as a whole if the node lacks one attribute. */
  async read(at: ClusterAt, ids: readonly number[], isPatient: boolean): Promise<Attributes> {
    const attributes: Attributes = new Map();
    const { address, cluster } = at;
    const endpoint = this.requireEndpoint(at);
    for (let first = 0; first < ids.length; first += MAX_PER_READ) {
      const asked = ids.slice(first, first + MAX_PER_READ);
      const payload = asked.map((attrId) => ({ attrId }));
      const request = endpoint.zclCommand(cluster, "read", payload, requestOptions(isPatient), undefined, false);
      const frame = await answerFrom(address, request);
      const records: ReadRecord[] = Array.isArray(frame?.payload) ? frame.payload : [];
      const isComplete = asked.every((id) => records.some(({ attrId }) => attrId === id));
      if (!isComplete) throw new G13Error("malformed", `radio address ${address} answered only part of a read`);
      for (const record of records)
        if (record.status === Zcl.Status.SUCCESS) attributes.set(record.attrId, attributeValue(record));
    }
    return attributes;
  }

  async askForReports(at: ClusterAt, id: number, maxSeconds: number): Promise<void> {
    const endpoint = this.requireEndpoint(at);
    const known = METER_CLUSTERS.find(({ ID }) => ID === at.cluster)?.attributes ?? {};
    const type = Object.values(known).find(({ ID, manufacturerCode }) => ID === id && !manufacturerCode)?.type;
    const own = this.controller.getDevicesByType("Coordinator")[0]?.getEndpoint(1);
    if (type === undefined || !own) throw new G13Error("unsupported", `attribute ${id} cannot be reported`);
    await answerFrom(at.address, endpoint.bind(at.cluster, own));
    const intervals = { minimumReportInterval: MIN_REPORT_SECONDS, maximumReportInterval: maxSeconds };
    const item = { attribute: { ID: id, type }, ...intervals, reportableChange: 1 };
    await answerFrom(at.address, endpoint.configureReporting(at.cluster, [item], requestOptions(false)));
  }

  async openTunnel(address: string): Promise<Tunnel> {
    const answer = await this.tunnelCommand(address, "requestTunnel", {
      protocolId: DLMS_TUNNEL_PROTOCOL,
      manufacturerCode: NO_MANUFACTURER,
      flowControl: 0,
      maxIncomingTransferSize: TUNNEL_PIECE_BYTES,
    });
    const { status, tunnelId, maxIncomingTransferSize } = answer ?? {};
    if (status !== 0) throw new G13Error("refused", `the meter refuses a DLMS tunnel (status ${status})`);
    return { id: tunnelId, maxBytes: Math.min(maxIncomingTransferSize || TUNNEL_PIECE_BYTES, TUNNEL_PIECE_BYTES) };
  }

  /** Sends the bytes in pieces, since the library cuts a long transfer off without an error. */
  async sendInTunnel(address: string, { id, maxBytes }: Tunnel, bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; at += maxBytes) {
      const data = Buffer.from(bytes.subarray(at, at + maxBytes));
      await this.tunnelCommand(address, "transferData", { tunnelId: id, data });
    }
  }

  async closeTunnel(address: string, { id }: Tunnel): Promise<void> {
    await this.tunnelCommand(address, "closeTunnel", { tunnelId: id });
  }

  private get controller(): Controller {
    if (!this.started) throw new G13Error("port", "the Zigbee stack has not started");
    return this.started;
  }

  private async tunnelCommand(address: string, name: string, payload: Record<string, unknown>) {
    const endpoint = this.requireEndpoint({ address, cluster: Cluster.tunneling });
    const request = endpoint.zclCommand(
      TUNNELING,
      name,
      payload as never,
      requestOptions(false),
      undefined,
      false,
      Zcl.FrameType.SPECIFIC,
    );
    const frame = await answerFrom(address, request);
    return frame?.payload;
  }

  private findDevice(address: string): Device | undefined {
    return this.controller.getDeviceByIeeeAddr(`0x${address.toLowerCase()}`);
  }

  private requireDevice(address: string): Device {
    const device = this.findDevice(address);
    if (device) return device;
    throw new G13Error("silent", `radio address ${address} is not in the network; permit it and scan`, { final: true });
  }

  private requireEndpoint({ address, endpoint: id, cluster }: ClusterAt) {
    const { endpoints } = this.requireDevice(address);
    const endpoint = endpoints.find(({ ID, inputClusters }) => ID === (id ?? ID) && inputClusters.includes(cluster));
    if (endpoint) return endpoint;
    throw new G13Error("unsupported", `the meter has no Zigbee cluster ${cluster.toString(16).padStart(4, "0")}`);
  }
}
