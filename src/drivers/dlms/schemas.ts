import { type Static, Type } from "@sinclair/typebox";
import { integerRange, keyed, oneOf, SECTION, timeout } from "../../core/schema";
import { OBJECTS } from "../../devices/abb/cosem-objects";
import { QUANTITIES } from "../../model/catalogue/quantities";
import {
  AesKey,
  hexBytes,
  PARITY,
  RESPONSE_TIMEOUT,
  RS485_SETTINGS,
  SECRET_HINT,
  secretSetting,
  setting,
  settingsSchema,
} from "../../model/setting-schemas";
import { OBIS_PATTERN } from "../../protocol/dlms/obis";
import {
  AUTHENTICATIONS,
  CIPHERINGS,
  EQBUS_BAUD_RATES,
  EQBUS_DEFAULTS,
  type EqAccess,
  type EqBusSettings,
  KEY_USES,
  LAST_EQBUS_ADDRESS,
  NAMINGS,
  OPENINGS,
} from "./settings";

const Password = Type.String({ maxLength: 64, expected: "text with at most 64 characters" });

const ObisCode = Type.String({ pattern: OBIS_PATTERN, trim: true, expected: 'an OBIS code such as "1.0.1.8.0.255"' });
export const SECURITY_SETTINGS = {
  password: secretSetting(Password, "Meter password", SECRET_HINT),
  password_hex: secretSetting(
    hexBytes("1,64", "at most 64 bytes in hex"),
    "Password in hex",
    "For one that is not text",
  ),
  authentication: setting(
    oneOf(AUTHENTICATIONS),
    "Authentication",
    "Auto is the password, or else GMAC if there are keys",
  ),
  encryption_key: secretSetting(AesKey, "Encryption key", SECRET_HINT),
  authentication_key: secretSetting(AesKey, "Authentication key", SECRET_HINT),
  ciphering: setting(oneOf(CIPHERINGS), "Ciphering", "Auto is both if there are keys"),
  ciphering_form: setting(oneOf(KEY_USES), "Form of ciphering"),
  system_title: setting(hexBytes("8", "16 hex digits"), "Our system title", "Only if the meter expects a certain one"),
  counter_obis: setting(ObisCode, "Invocation counter", "Its OBIS code, if not 0.0.43.1.0.255"),
  names: setting(oneOf(NAMINGS), "Logical or short names"),
};

export const ACCESS_SETTINGS = {
  client_address: setting(integerRange(1, 126), "Client address", "Usually 1 with a password"),
  logical_address: setting(integerRange(1, LAST_EQBUS_ADDRESS), "Logical address"),
  address_size: setting(oneOf([0, 1, 2, 4]), "Address size (bytes)", "0 is automatic"),
  parity: PARITY,
  ...SECURITY_SETTINGS,
  response_timeout: RESPONSE_TIMEOUT,
};

export const EQ_METER_SETTINGS = {
  ...ACCESS_SETTINGS,
  search: setting(
    oneOf(["given", "usual"]),
    "Settings to scan with",
    "Usual also tries other baud rates, parities and address sizes",
  ),
};

export const DlmsOptions = settingsSchema(EQ_METER_SETTINGS);
export type DlmsOptions = Static<typeof DlmsOptions>;

export const EqPortSettings = settingsSchema({
  baudrate: setting(oneOf(EQBUS_BAUD_RATES), "Baud rate", "The same as in the meters"),
  interoctettimeout: setting(timeout(20, 6000), "Inter-octet timeout (ms)", "0 is automatic"),
  opening: setting(oneOf(OPENINGS), "Opening", "Mode E for an optical head"),
  max_info_length: setting(integerRange(32, 2030), "Largest HDLC information field"),
  ...ACCESS_SETTINGS,
  ...RS485_SETTINGS,
});
export type EqPortSettings = Static<typeof EqPortSettings>;

/** The config file's table of codes that take the place of ours. */
export const ObisOverrides = keyed([...QUANTITIES.map(({ id }) => id), ...Object.keys(OBJECTS)], ObisCode, SECTION);

/** The access settings that the options give. The others are left out, so that the port's can apply. */
export function accessOf(options: DlmsOptions): Partial<EqAccess> {
  const access: Partial<EqAccess> = {
    clientAddress: options.client_address,
    logicalAddress: options.logical_address,
    addressSize: options.address_size,
    parity: options.parity,
    password: options.password,
    passwordHex: options.password_hex,
    authentication: options.authentication,
    ciphering: options.ciphering,
    keyUse: options.ciphering_form,
    encryptionKey: options.encryption_key,
    authenticationKey: options.authentication_key,
    systemTitle: options.system_title,
    counterCode: options.counter_obis,
    names: options.names,
    responseTimeoutMs: options.response_timeout,
  };
  return Object.fromEntries(Object.entries(access).filter(([, value]) => value !== undefined));
}

export function masterSettingsOf(settings: EqPortSettings): EqBusSettings {
  return {
    ...EQBUS_DEFAULTS,
    ...accessOf(settings),
    baudRate: settings.baudrate ?? EQBUS_DEFAULTS.baudRate,
    interOctetTimeoutMs: settings.interoctettimeout || EQBUS_DEFAULTS.interOctetTimeoutMs,
    opening: settings.opening ?? EQBUS_DEFAULTS.opening,
    maxInfoLength: settings.max_info_length ?? EQBUS_DEFAULTS.maxInfoLength,
  };
}
