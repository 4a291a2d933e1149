import type { Priority } from "../../bus/queue";
import { MODBUS_PLACES } from "../../devices/abb/modbus-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Item, QuantityReader, Reading } from "../../model/quantity-reading";
import { isConfirmedFor, unconfirmedType } from "./abb-types";
import type { ModbusClient } from "./client";
import type { ModbusDevice } from "./device";
import { readQuantities } from "./read-quantities";

/** The present values of an ABB meter, as far as they are confirmed for its type. */
export class ModbusReader implements QuantityReader {
  constructor(private readonly device: ModbusDevice) {}

  read(items: readonly Item[], priority: Priority): Promise<Reading> {
    const { device } = this;
    // The type stays the same for as long as the serial number does, so it is not worth a request in each poll.
    const knownType = device.type;
    const wanted = items.filter((item) => item !== "TYPE_DESIGNATION" || knownType === undefined);
    const read = async (client: ModbusClient) => {
      const { covers, values } = await readQuantities(client, wanted);
      const type = await device.readType(client);
      const unconfirmed = [...values.keys()].filter((id) => !isConfirmedFor(type, id));
      for (const id of unconfirmed) values.delete(id);
      values.set("SERIAL_NR", device.target.serialNumber);
      covers.add("SERIAL_NR");
      if (knownType !== undefined) {
        values.set("TYPE_DESIGNATION", knownType);
        covers.add("TYPE_DESIGNATION");
      }
      return {
        takenAt: device.timers.now(),
        covers,
        values,
        problem: unconfirmed.length > 0 ? unconfirmedType(type) : undefined,
      };
    };
    // Even with nothing to ask for, an answer must mean that the meter is there.
    const asksSomething = wanted.some((item) => MODBUS_PLACES.has(item as QuantityId));
    if (!asksSomething) device.distrust();
    return device.talkAtAnyType(read, priority);
  }

  ping(): Promise<void> {
    this.device.distrust();
    return this.device.talkAtAnyType(async () => {}, "background");
  }
}
