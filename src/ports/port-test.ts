import type { TransportSource } from "../bus/transport";
import { G13Error, messageOf } from "../core/errors";
import { lineSettingsOf } from "../model/driver";
import type { ActivePort } from "./ports";

export interface PortTest {
  isOpen: boolean;
  /** Absent where the driver has no quick way to ask for meters. */
  hasAnswered?: boolean;
  /** A sentence or two for the person who is testing. */
  message: string;
}

const ONLY_OPENED: PortTest = { isOpen: true, message: "The port opens. Only a scan can show whether meters answer." };

function failed(error: unknown): PortTest {
  if (!(error instanceof G13Error)) throw error;
  return { isOpen: false, message: messageOf(error) };
}

/** Tests a port that is in use, between its other work. */
export async function testActivePort({ bus }: ActivePort): Promise<PortTest> {
  if (!bus.connection.isOpen) return { isOpen: false, message: bus.connection.downReason };
  if (!bus.probe) return ONLY_OPENED;
  try {
    const { hasAnswered, message } = await bus.probe();
    return { isOpen: true, hasAnswered, message: `The port opens. ${message}` };
  } catch (error) {
    return failed(error);
  }
}

/**
 * Opens a port for as long as its test takes. A driver with no probe is not started at all, and only the transport is
 * opened: starting a radio would form a network on its stick.
 */
export async function testNewPort(active: ActivePort, source: TransportSource): Promise<PortTest> {
  const { connection, probe } = active.bus;
  try {
    if (probe) {
      await connection.open();
      return await testActivePort(active);
    }
    const transport = await source.open(lineSettingsOf(active.driver, active.port.settings), {
      received() {},
      lost() {},
    });
    await transport.close();
    return ONLY_OPENED;
  } catch (error) {
    return failed(error);
  } finally {
    await connection.close();
  }
}
