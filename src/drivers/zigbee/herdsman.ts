// zigbee-herdsman behind our `Radio`. It is imported only where a coordinator is configured.
import { join } from "node:path";
import { Controller, setLogger, Zcl } from "zigbee-herdsman";
import { AdapterTransport } from "zigbee-herdsman/dist/adapter/transport";
import type { Device } from "zigbee-herdsman/dist/controller/model";
import type { Transport, TransportSource } from "../../bus/transport";
import { latin1 } from "../../core/bytes";
import { G13Error, messageOf } from "../../core/errors";
import { Cluster, DLMS_TUNNEL_PROTOCOL, invalidValueOf, TUNNEL_PIECE_BYTES } from "../../protocol/zcl";
import type { Attributes, NetworkSettings, Radio, RadioListener, Tunnel, ZigbeeNode } from "./radio";

const LINE = { baudRate: 115_200, parity: "none" } as const;
/** Never connected to: see `useOurPort`. A TCP path keeps the library from looking for adapters. */
const PLACEHOLDER_PATH = "tcp://127.0.0.1:1";
const ANSWER_MS = 3000;
/** Six of the widest values fit one radio frame. */
const MAX_PER_READ = 6;
const NO_MANUFACTURER = 0xffff;

/** The library's own definition refuses protocol 0, which is DLMS. */
const TUNNELING = structuredClone(Zcl.Clusters.seTunneling);
for (const parameter of TUNNELING.commands.requestTunnel?.parameters ?? [])
  Object.assign(parameter, { min: undefined });

const quiet = () => {};
setLogger({ debug: quiet, info: quiet, warning: quiet, error: quiet });

interface TransportInside {
  socket?: object;
  emit(event: "data", bytes: Buffer): void;
  onClose(socket: object, error: Error): void;
}

/** The library's serial binding crashes Bun, so it gets our port in place of its socket. It has one controller at a time. */
function useOurPort(source: TransportSource, opened: (port: Transport) => void, lost: (reason: string) => void): void {
  async function openSocket(this: TransportInside): Promise<void> {
    const socket = {
      closed: false,
      write: (bytes: Buffer) => Boolean(port.write(bytes).catch((error) => lose(messageOf(error)))),
      destroy: () => void port.close().catch(quiet),
      removeAllListeners: quiet,
    };
    const lose = (reason: string) => {
      lost(reason);
      this.onClose(socket, new Error(reason));
    };
    const port = await source.open(LINE, { received: (bytes) => this.emit("data", Buffer.from(bytes)), lost: lose });
    this.socket = socket;
    opened(port);
  }
  Object.assign(AdapterTransport.prototype, { openSocket });
}

const addressOf = (ieeeAddr: string) => ieeeAddr.slice(2).toUpperCase();

function nodeOf(device: Device): ZigbeeNode {
  return {
    address: addressOf(device.ieeeAddr),
    manufacturer: device.manufacturerName,
    model: device.modelID,
    clusters: device.endpoints.flatMap(({ inputClusters }) => inputClusters),
    admittedAs: device.meta.admittedAs,
  };
}

function attributeValue(type: number, data: unknown): number | string | null {
  if (typeof data === "number") return Number.isNaN(data) || data === invalidValueOf(type) ? null : data;
  return data instanceof Uint8Array ? latin1(data) : typeof data === "string" ? data : null;
}

class HerdsmanRadio implements Radio {
  constructor(
    private readonly controller: Controller,
    readonly stop: () => Promise<void>,
  ) {}

  nodes(): ZigbeeNode[] {
    return [...this.controller.getDevicesIterator(({ type }) => type !== "Coordinator")].map(nodeOf);
  }

  permitJoin(seconds: number): Promise<void> {
    return this.controller.permitJoin(seconds).catch((error) => {
      throw new G13Error(
        "port",
        `the coordinator could not ${seconds > 0 ? "open" : "close"} joining: ${messageOf(error)}`,
      );
    });
  }

  admit(address: string, name: string): void {
    const device = this.device(address);
    device.meta.admittedAs = name;
    device.save();
  }

  async expel(address: string): Promise<void> {
    const device = this.find(address);
    await device?.removeFromNetwork().catch(() => device.removeFromDatabase());
  }

  /** By `zclCommand`, since the library's `read` fails as a whole if one attribute is lacking. */
  async read(address: string, cluster: number, ids: readonly number[], isPatient: boolean): Promise<Attributes> {
    const attributes: Attributes = new Map();
    const endpoint = this.endpoint(address, cluster);
    for (let first = 0; first < ids.length; first += MAX_PER_READ) {
      const asked = ids.slice(first, first + MAX_PER_READ);
      const request = asked.map((attrId) => ({ attrId }));
      const frame = await heard(
        address,
        endpoint.zclCommand(cluster, "read", request, options(isPatient), undefined, false),
      );
      const records: { attrId: number; status: number; dataType: number; attrData?: unknown }[] = Array.isArray(
        frame?.payload,
      )
        ? frame.payload
        : [];
      if (asked.some((id) => records.every(({ attrId }) => attrId !== id)))
        throw new G13Error("malformed", `radio address ${address} answered only part of a read`);
      for (const { attrId, status, dataType, attrData } of records)
        if (status === Zcl.Status.SUCCESS) attributes.set(attrId, attributeValue(dataType, attrData));
    }
    return attributes;
  }

  async openTunnel(address: string): Promise<Tunnel> {
    const request = {
      protocolId: DLMS_TUNNEL_PROTOCOL,
      manufacturerCode: NO_MANUFACTURER,
      flowControl: 0,
      maxIncomingTransferSize: TUNNEL_PIECE_BYTES,
    };
    const { status, tunnelId, maxIncomingTransferSize } =
      (await this.tunnelCommand(address, "requestTunnel", request)) ?? {};
    if (status !== 0) throw new G13Error("refused", `the meter refuses a DLMS tunnel (status ${status})`);
    return { id: tunnelId, maxBytes: Math.min(maxIncomingTransferSize || TUNNEL_PIECE_BYTES, TUNNEL_PIECE_BYTES) };
  }

  /** In pieces: the library cuts a long one off without a word. */
  async sendInTunnel(address: string, { id, maxBytes }: Tunnel, bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; at += maxBytes)
      await this.tunnelCommand(address, "transferData", {
        tunnelId: id,
        data: Buffer.from(bytes.subarray(at, at + maxBytes)),
      });
  }

  async closeTunnel(address: string, { id }: Tunnel): Promise<void> {
    await this.tunnelCommand(address, "closeTunnel", { tunnelId: id });
  }

  private async tunnelCommand(address: string, name: string, payload: Record<string, unknown>) {
    const endpoint = this.endpoint(address, Cluster.tunneling);
    const sent = endpoint.zclCommand(
      TUNNELING,
      name,
      payload as never,
      options(false),
      undefined,
      false,
      Zcl.FrameType.SPECIFIC,
    );
    return (await heard(address, sent))?.payload;
  }

  private find(address: string): Device | undefined {
    return this.controller.getDeviceByIeeeAddr(`0x${address.toLowerCase()}`);
  }

  private device(address: string): Device {
    const device = this.find(address);
    if (device) return device;
    throw new G13Error("silent", `radio address ${address} is not in the network; permit it and scan`, { final: true });
  }

  private endpoint(address: string, cluster: number) {
    const endpoint = this.device(address).endpoints.find(({ inputClusters }) => inputClusters.includes(cluster));
    if (!endpoint)
      throw new G13Error("unsupported", `the meter has no Zigbee cluster ${cluster.toString(16).padStart(4, "0")}`);
    return endpoint;
  }
}

function options(isPatient: boolean) {
  return {
    timeout: ANSWER_MS,
    disableRecovery: !isPatient,
    disableDefaultResponse: true,
    sendPolicy: "immediate",
  } as const;
}

function heard<Result>(address: string, request: Promise<Result>): Promise<Result> {
  return request.catch((error) => {
    const reason = /failed \((.*)\)$/s.exec(messageOf(error))?.[1] ?? messageOf(error);
    throw new G13Error("silent", `no answer from radio address ${address} (${reason})`);
  });
}

export async function startRadio(
  source: TransportSource,
  network: NetworkSettings,
  folder: string,
  listener: RadioListener,
): Promise<Radio> {
  const controller = new Controller({
    network: {
      panID: network.panId,
      extendedPanID: network.extendedPanId,
      channelList: [network.channel],
      networkKey: network.key,
    },
    transport: { adapter: "zstack", path: PLACEHOLDER_PATH },
    adapter: { disableLED: false },
    databasePath: join(folder, "devices.db"),
    databaseBackupPath: join(folder, "devices-before-reset.db"),
    backupPath: join(folder, "coordinator-backup.json"),
    acceptJoiningDeviceHandler: async (ieeeAddr) => listener.mayJoin(addressOf(ieeeAddr)),
  });
  let port: Transport | undefined;
  let lossReason = "the link was lost";
  useOurPort(
    source,
    (opened) => (port = opened),
    (reason) => (lossReason = reason),
  );
  const stop = async () => {
    controller.removeAllListeners();
    await controller.stop().catch(quiet);
    await port?.close().catch(quiet);
  };
  controller.on("adapterDisconnected", () => listener.lost(lossReason));
  controller.on("deviceInterview", ({ status, device }) => {
    if (status === "successful") listener.joined(nodeOf(device));
    if (status === "failed") listener.joinFailed(addressOf(device.ieeeAddr));
  });
  controller.on("message", ({ type, cluster, device, data }) => {
    if (cluster !== TUNNELING.name) return;
    if (type === "commandTransferData")
      listener.tunnelData(addressOf(device.ieeeAddr), (data as { data: Buffer }).data);
    else if (/Error|Closure/.test(type ?? "")) listener.tunnelClosed(addressOf(device.ieeeAddr));
  });
  try {
    await controller.start();
    return new HerdsmanRadio(controller, stop);
  } catch (error) {
    // Closed first, so that stopping does not wait for a coordinator that is not there.
    await port?.close().catch(quiet);
    await stop();
    if (error instanceof G13Error) throw error;
    throw new G13Error("port", `no Z-Stack coordinator came up on ${source.name}: ${messageOf(error).split("\n")[0]}`);
  }
}
