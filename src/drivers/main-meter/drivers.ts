// The four ways in which a utility's meter gives its readings to the customer.
import type { LineSettings, Parity } from "../../bus/transport";
import { integerRange, oneOf } from "../../core/schema";
import type { Driver } from "../../model/driver";
import { isNetworkAddress } from "../../model/port";
import { PARITY, setting, settingsSchema } from "../../model/setting-schemas";
import { type Listening, ListeningBus } from "../listening/bus";
import { BY_LISTENING, decodeCapture, identifySender } from "../listening/driver-parts";
import { MAIN_METER, RIDER } from "../listening/rhythm";
import { SENDER_SETTINGS } from "../listening/schemas";
import type { MainAddress } from "./address";
import type { AskedOptions } from "./asked-meter";
import { AskingBus } from "./asking-bus";
import { obisProfiles } from "./profile-format";
import { pushReader } from "./push-reader";
import { smlReader } from "./sml-reader";
import { iecReader, p1Reader } from "./text-readers";

type PortSettings = { baudrate?: number; parity?: Parity };
type MainDriver = Driver<MainAddress, PortSettings, AskedOptions>;

const BAUD_RATE = setting(
  oneOf([300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200]),
  "Baud rate",
  "The port's test finds it",
);
const { key, auth_key, profile, max_silence, replay_check } = SENDER_SETTINGS;

const eightBits = (baudRate: number, parity: Parity = "none"): LineSettings => ({ baudRate, parity });
const sevenBits = (baudRate: number): LineSettings => ({ baudRate, parity: "even", dataBits: 7 });

/** The first of `usualLines` is the default. */
function listeningOf(reader: Listening<MainAddress>["reader"], usualLines: [LineSettings, ...LineSettings[]]) {
  const [usual] = usualLines;
  const lineSettings = ({ baudrate = usual.baudRate, parity = usual.parity }: PortSettings) => ({
    ...usual,
    baudRate: baudrate,
    parity,
  });
  const limitsFor = ({ isRider }: MainAddress) => (isRider ? RIDER : MAIN_METER);
  return {
    lineSettings,
    on: (settings: PortSettings) => ({ line: lineSettings(settings), usualLines, reader, limitsFor }),
  };
}

function mainDriver(
  own: Pick<MainDriver, "id" | "label" | "hardware" | "protocolNumber" | "meterSchema" | "profiles">,
  reader: Listening<MainAddress>["reader"],
  usualLines: [LineSettings, ...LineSettings[]],
): MainDriver {
  const { lineSettings, on } = listeningOf(reader, usualLines);
  return {
    ...own,
    link: "wired",
    portSchema: settingsSchema({ baudrate: BAUD_RATE }),
    portDefaults: { baudrate: usualLines[0].baudRate },
    lineSettings,
    scan: BY_LISTENING,
    identify: identifySender,
    decode: (pieces, access) => decodeCapture(reader, own.profiles, pieces, access),
    createBus: ({ settings }, context) => new ListeningBus(context, on(settings)),
  };
}

/** DSMR 2.2 and 3 send seven bits and even parity at 9600 baud, which the reader checks itself. */
export const p1 = mainDriver(
  {
    id: "p1",
    label: "P1",
    hardware: "A P1 cable or network reader on the utility's meter",
    protocolNumber: 9,
    meterSchema: settingsSchema({ key, auth_key, max_silence, replay_check }),
  },
  p1Reader,
  [eightBits(115_200), eightBits(9600)],
);

export const sml = mainDriver(
  {
    id: "sml",
    label: "SML",
    hardware: "An infrared head on the utility's meter",
    protocolNumber: 10,
    meterSchema: settingsSchema({ max_silence }),
  },
  smlReader,
  [eightBits(9600), eightBits(115_200)],
);

const IEC_LINES: [LineSettings, ...LineSettings[]] = [sevenBits(9600), sevenBits(2400), sevenBits(300)];

export const iec62056: MainDriver = {
  ...mainDriver(
    {
      id: "iec62056",
      label: "IEC 62056-21",
      hardware: "An infrared head on a meter that sends text",
      protocolNumber: 11,
      profiles: obisProfiles("iec62056", iecReader),
      meterSchema: settingsSchema({
        min_interval: setting(
          integerRange(0, 31 * 86_400),
          "Minimum interval (s)",
          "By default a day, but for electricity",
        ),
        profile,
        max_silence,
      }),
    },
    iecReader,
    IEC_LINES,
  ),
  createBus: ({ settings, address }, context) =>
    new AskingBus(context, listeningOf(iecReader, IEC_LINES).on(settings), isNetworkAddress(address)),
};

export const dlmsPush: MainDriver = {
  ...mainDriver(
    {
      id: "dlms-push",
      label: "DLMS push",
      hardware: "An adapter on the HAN or customer port of the utility's meter",
      protocolNumber: 12,
      profiles: obisProfiles("dlms-push", pushReader),
      meterSchema: settingsSchema(SENDER_SETTINGS),
    },
    pushReader,
    [eightBits(2400, "even"), eightBits(2400), eightBits(115_200), eightBits(9600)],
  ),
  portSchema: settingsSchema({ baudrate: BAUD_RATE, parity: PARITY }),
  portDefaults: { baudrate: 2400, parity: "even" },
};
