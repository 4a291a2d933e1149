import { expect, test } from "bun:test";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { listAdapters } from "../../hw/uart/adapters";
import { scratchFolder } from "../support/gateway";

/** A made-up /sys and /dev, laid out as Linux and udev do. */
function machine() {
  const root = scratchFolder();
  const place = (path) => {
    mkdirSync(dirname(join(root.path, path)), { recursive: true });
    return join(root.path, path);
  };
  const write = (folder, files) => {
    for (const [name, text] of Object.entries(files)) writeFileSync(place(join(folder, name)), `${text}\n`);
  };
  const uart = (name, attributes) => {
    write(`sys/class/tty/${name}`, attributes);
    write("dev", { [name]: "" });
  };
  const usb = (name, socket, attributes, byId?) => {
    const device = `sys/devices/usb1/${socket}`;
    write(device, attributes);
    write(`${device}/${socket}:1.0/${name}`, { port_number: 0 });
    symlinkSync(join(root.path, device, `${socket}:1.0`, name), place(`sys/class/tty/${name}/device`));
    write("dev", { [name]: "" });
    symlinkSync(`../../${name}`, place(`dev/serial/by-path/platform-usb-0:${socket}-${name}`));
    if (byId) symlinkSync(`../../${name}`, place(`dev/serial/by-id/${byId}`));
  };
  return { ...root, uart, usb };
}

const FTDI = {
  idVendor: "0403",
  idProduct: "6001",
  manufacturer: "FTDI",
  product: "FT232R USB UART",
  serial: "A50285BI",
};
const CH340 = { idVendor: "1a86", idProduct: "7523", product: "USB Serial" };

test("a USB adapter is listed by its id with maker and product, before the UARTs that are free", () => {
  using board = machine();
  board.uart("ttyAMA0", { type: 32, console: "N" });
  board.uart("ttyAMA10", { type: 32, console: "Y" });
  board.uart("ttyS1", { type: 0 });
  board.uart("tty1", { dev: "4:1" });
  board.usb("ttyUSB0", "1-1", FTDI, "usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0");
  expect(listAdapters(board.path)).toEqual([
    {
      address: "/dev/serial/by-id/usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0",
      device: "/dev/ttyUSB0",
      kind: "usb",
      maker: "FTDI",
      product: "FT232R USB UART",
      serial: "A50285BI",
    },
    { address: "/dev/ttyAMA0", device: "/dev/ttyAMA0", kind: "built-in" },
  ]);
});

test("two adapters with no serial number go by their sockets, since they share one id", () => {
  using board = machine();
  board.usb("ttyUSB0", "1-1", CH340);
  board.usb("ttyUSB1", "1-2", CH340, "usb-1a86_USB_Serial-if00-port0");
  expect(listAdapters(board.path).map(({ address }) => address)).toEqual([
    "/dev/serial/by-path/platform-usb-0:1-1-ttyUSB0",
    "/dev/serial/by-path/platform-usb-0:1-2-ttyUSB1",
  ]);
});

test("a machine with no sysfs has no adapters", () => {
  using board = machine();
  expect(listAdapters(board.path)).toEqual([]);
});
