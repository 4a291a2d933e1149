type Row = readonly [flag: string, words: string];

/** Gives the rows consecutive ids. */
function consecutive(firstId: number, ...rows: Row[]) {
  return rows.map(([flag, words], offset) => ({ id: firstId + offset, flag, words }));
}

/** Makes a row for each number from 1 to `count`. */
function numbered(count: number, row: (number: number) => Row): Row[] {
  return Array.from({ length: count }, (_, index) => row(index + 1));
}

/** ABB's event ids, each with the G13's spelling of its flag, and in words. */
export const METER_EVENTS = [
  ...consecutive(
    40,
    ["Audit Log", "Audit log error"],
    ["Program Crc", "Program checksum error"],
    ["Persistent Storage", "Storage error"],
    ...numbered(8, (n) => [`ABB Specific Str ${n}`, `Internal error ${n}`]),
    ["Acref", "AC reference error"],
    ["Temp Sensor", "Temperature sensor error"],
    ["Rtc Circuit", "Clock circuit error"],
  ),
  ...consecutive(
    1000,
    ...numbered(3, (n) => [`U${n} Missing`, `Voltage missing on L${n}`]),
    ["Phase Conn Neutral", "A phase is wired to neutral"],
    ...numbered(3, (n) => [`NEG_POW Element${n}`, `Negative power on element ${n}`]),
    ["Neg Tot Pow", "Negative total power"],
    ["Frequency", "Frequency out of range"],
    ["External Input", "External input"],
    ["Date Not Set", "The date is not set"],
    ["Time Not SET", "The time is not set"],
  ),
  ...consecutive(2013, ...numbered(25, (n) => [`Alarm${n} Active`, `Alarm ${n} active`])),
  ...consecutive(2054, ["Pulses Merged", "Pulses merged"], ["Powerfail", "Power failure"]),
];
