import { TextField } from "../../../ui/fields";
import { type Bound, bindParts } from "../../../ui/form";
import type { Adapter } from "./port";

/** Where a port is, as the form has it. */
export interface Connection {
  /** An adapter's address, or "converter" or "device" for the field that counts. */
  choice: string;
  converter: string;
  device: string;
}

const TCP = "tcp://";

export function addressOf({ choice, converter, device }: Connection): string {
  if (choice === "device") return device.trim();
  if (choice !== "converter") return choice;
  return converter.includes("://") ? converter.trim() : TCP + converter.trim();
}

/** Without an address, it is the first USB adapter that is free, or else a converter. */
export function connectionAt(address: string | undefined, adapters: readonly Adapter[]): Connection {
  const blank = { converter: "", device: "" };
  if (address === undefined) {
    const free = adapters.find(({ kind, port }) => kind === "usb" && port === undefined);
    return { ...blank, choice: free?.address ?? "converter" };
  }
  if (address.startsWith(TCP)) return { ...blank, choice: "converter", converter: address.slice(TCP.length) };
  const isListed = adapters.some((adapter) => adapter.address === address);
  return { ...blank, choice: isListed ? address : "device", device: address };
}

function adapterName({ kind, maker, product }: Adapter): string {
  return kind === "usb" ? [maker, product].filter(Boolean).join(" ") : "Built-in serial port";
}

/** `portId` is that of the port being edited, whose own adapter may be chosen. */
export function ConnectionFields({
  adapters,
  portId,
  ...bound
}: Bound<Connection> & { adapters: readonly Adapter[]; portId?: string }) {
  const bind = bindParts(bound);
  const { choice } = bound.value;
  const radio = (value: string, label: string, detail: string, isTaken = false) => (
    <label key={value} class="check choice">
      <input
        type="radio"
        name="connection"
        checked={choice === value}
        disabled={isTaken}
        onChange={() => bind("choice").onChange(value)}
      />
      <span>
        {label}
        <small class="below">{detail}</small>
      </span>
    </label>
  );
  const adapterRadio = (adapter: Adapter) => {
    const isTaken = adapter.port !== undefined && adapter.port !== portId;
    const detail = isTaken ? `In use by ${adapter.port}` : adapter.address;
    return radio(adapter.address, adapterName(adapter), detail, isTaken);
  };
  const isUnplugged = choice.startsWith("/") && adapters.every(({ address }) => address !== choice);
  return (
    <fieldset>
      <legend>Connected through</legend>
      {adapters.every(({ kind }) => kind !== "usb") && (
        <p class="muted">No USB adapter is plugged in. One appears here as soon as it is.</p>
      )}
      <div class="choices">
        {adapters.map(adapterRadio)}
        {isUnplugged && radio(choice, "Unplugged adapter", choice)}
        {radio("converter", "Network converter", "A serial-to-Ethernet converter that passes bytes through")}
        {radio("device", "Another serial device", "By its path")}
      </div>
      <div class="fields">
        {choice === "converter" && (
          <TextField
            {...bind("converter")}
            name="address"
            label="Host and port"
            placeholder="converter.local:4001"
            hint="Set the converter to the meters' baud rate and parity"
            required
            wide
            problem={
              /:\d+\/?\s*$/.test(bound.value.converter) ? undefined : "Add the TCP port, as in converter.local:4001."
            }
          />
        )}
        {choice === "device" && (
          <TextField {...bind("device")} name="address" label="Device" placeholder="/dev/ttyUSB0" required wide />
        )}
      </div>
    </fieldset>
  );
}
