// Writes docs/devices.md from the built-in profiles. A test fails while that page is out of date.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { builtInProfiles } from "../src/devices/built-in";
import { type DeviceProfile, SURENESS } from "../src/model/device-profile";

type Sureness = keyof typeof SURENESS;

export const DEVICE_LIST_PATH = join(import.meta.dir, "../docs/devices.md");

const INTRODUCTION = `# Devices

<!-- Made by "bun run docs" from the profiles in src/devices. Edit those, not this page. -->

To see whether the gateway knows your meter, look for its model under its bus, and read the notes. These models have a
built-in device profile. A meter that is not listed may need none, as each section says; otherwise you can
[write a profile](adding-a-device.md).

**No profile has been tried on a physical device, so compare a meter's first values with its display.** Each profile passes
its own examples, whose frames we built from the documented facts. The tables say what else it was checked against, and
[how sure](#how-sure) its facts are.`;

const SECTIONS = [
  {
    driver: "mbus",
    title: "M-Bus",
    text: "A meter that keeps to the standard needs no profile. The gateway chooses these by maker, medium and version, for wired and wireless meters.",
  },
  {
    driver: "modbus",
    title: "Modbus",
    text: "You [choose the profile](meters.md#meters-with-a-profile) when you add the meter. Each works over RTU, through a converter, and over Modbus TCP.",
  },
  {
    driver: "zigbee",
    title: "Zigbee",
    text: "A device that reports correct scales needs no profile. The gateway chooses these by manufacturer and model.",
  },
  {
    driver: "dlms-push",
    title: "DLMS push",
    text: "A main meter that sends OBIS codes and scalers needs no profile. The gateway chooses these by what the telegrams hold.",
  },
  { driver: "iec62056", title: "IEC 62056-21", text: "A meter that sends its units needs no profile." },
];

/** The profile's own sureness, and then that of each row which has another. */
function surenessOf({ sure, channels = {} }: DeviceProfile): string {
  const rows = Object.entries(channels).flatMap(([key, row]) =>
    ([row].flat() as { sure?: Sureness }[]).map((each) => ({ key, sure: each.sure ?? sure })),
  );
  const others = Map.groupBy(
    rows.filter((row) => row.sure !== sure),
    (row) => row.sure,
  );
  const exceptions = [...others].map(([level, own]) => `${level} for ${shortList(own.map(({ key }) => key))}`);
  return [sure, ...exceptions].join("; ");
}

function shortList(keys: readonly string[]): string {
  const names = [...new Set(keys)].map((key) => `\`${key}\``);
  return names.length > 3 ? `${names.slice(0, 2).join(", ")} and ${names.length - 2} more` : names.join(", ");
}

function rowOf(profile: DeviceProfile): string {
  const { id, name, checked = "Only its own example", notes = "" } = profile;
  return `| [${id}](../src/devices/${id}.toml) | ${name} | ${checked} | ${surenessOf(profile)} | ${notes} |`;
}

export function deviceList(): string {
  const profiles = builtInProfiles().map(({ profile }) => profile);
  const sections = SECTIONS.map(({ driver, title, text }) => {
    const rows = profiles.filter((profile) => profile.driver === driver).map(rowOf);
    const head = "| Profile | Models | Checked against | How sure | Notes |\n|---|---|---|---|---|";
    return `## ${title}\n\n${text}\n\n${head}\n${rows.join("\n")}`;
  });
  const levels = Object.entries(SURENESS).map(([level, meaning]) => `- \`${level}\`: ${meaning}.`);
  const legend = `## How sure\n\nThe first word in the column "How sure" applies to the whole profile, and any others to the values that they name.\nEach profile names its sources in its file.\n\n${levels.join("\n")}`;
  return `${[INTRODUCTION, ...sections, legend].join("\n\n")}\n`;
}

if (import.meta.main) writeFileSync(DEVICE_LIST_PATH, deviceList());
