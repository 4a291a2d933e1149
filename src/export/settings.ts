import { type Static, Type } from "@sinclair/typebox";
import { integerRange, label, MailAddress, oneOf } from "../core/schema";

const Topic = Type.String({
  pattern: "^[\\w-]+(/[\\w-]+)*$",
  maxLength: 100,
  trim: true,
  expected: "letters, digits, _ and -, with / between levels",
});
const Authority = Type.String({
  maxLength: 32_768,
  pattern: "^$|-----BEGIN CERTIFICATE-----",
  trim: true,
  expected: "a certificate in PEM form, or empty for the public authorities",
});
const COMMON_FIELDS = {
  enabled: Type.Boolean(),
  /** The user whose bindings decide which meters are exported. */
  user: Type.String({ maxLength: 16, trim: true }),
};

export const MqttSettings = Type.Object({
  ...COMMON_FIELDS,
  url: Type.String({
    pattern: "^((mqtts?://)?([\\w.-]+|\\[[\\da-fA-F:]+\\])(:\\d{1,5})?/?)?$",
    trim: true,
    expected: "host, mqtt://host:port or mqtts://host:port",
  }),
  username: label(200),
  password: Type.String({ maxLength: 200 }),
  ca: Authority,
  prefix: Topic,
  discovery: Type.Boolean(),
  discovery_prefix: Topic,
});
export type MqttSettings = Static<typeof MqttSettings>;

export const ModbusServerSettings = Type.Object({
  ...COMMON_FIELDS,
  port: integerRange(1, 65_535),
  allow: Type.Array(Type.String({ maxLength: 50, trim: true }), {
    maxItems: 100,
    expected: "a list of up to 100 addresses or subnets",
  }),
});
export type ModbusServerSettings = Static<typeof ModbusServerSettings>;

export const Recipients = Type.Array(
  { ...MailAddress, minLength: 1 },
  { maxItems: 20, expected: "a list of up to 20 mail addresses" },
);

export const MailSettings = Type.Object({
  enabled: Type.Boolean(),
  host: Type.String({ maxLength: 253, pattern: "^[\\w.:-]*$", trim: true, expected: "a host name or an IP address" }),
  port: integerRange(1, 65_535),
  security: oneOf(["starttls", "tls", "none"]),
  username: label(200),
  password: Type.String({ maxLength: 200 }),
  ca: Authority,
  from: MailAddress,
  to: Recipients,
});
export type MailSettings = Static<typeof MailSettings>;

export const WebhookSettings = Type.Object({
  enabled: Type.Boolean(),
  url: Type.String({
    maxLength: 2000,
    pattern: "^(https?://\\S+)?$",
    trim: true,
    expected: "an address that begins with https:// or http://",
  }),
  token: Type.String({
    maxLength: 2000,
    pattern: "^[!-~]*$",
    trim: true,
    expected: "letters, digits and signs, with no space",
  }),
  ca: Authority,
});
export type WebhookSettings = Static<typeof WebhookSettings>;

export const DEFAULT_MAIL: MailSettings = {
  enabled: false,
  host: "",
  port: 587,
  security: "starttls",
  username: "",
  password: "",
  ca: "",
  from: "",
  to: [],
};
export const DEFAULT_WEBHOOK: WebhookSettings = { enabled: false, url: "", token: "", ca: "" };
export const DEFAULT_MQTT: MqttSettings = {
  enabled: false,
  user: "",
  url: "",
  username: "",
  password: "",
  ca: "",
  prefix: "g13",
  discovery: true,
  discovery_prefix: "homeassistant",
};
export const DEFAULT_MODBUS_SERVER: ModbusServerSettings = { enabled: false, user: "", port: 502, allow: [] };
