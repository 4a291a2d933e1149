// The only list of drivers. A new protocol is a folder here, and one line in this file.
export { eqbus } from "./dlms/driver";
export { dlmsTcp } from "./dlms/tcp-driver";
export { dlmsPush, iec62056, p1, sml } from "./main-meter/drivers";
export { mbus, mbusIr } from "./mbus/driver";
export { modbus, modbusTcp } from "./modbus/driver";
export { wmbus } from "./wmbus/driver";
export { zigbee } from "./zigbee/driver";
