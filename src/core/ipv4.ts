const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
/** Matches an IPv4 address in dotted decimal, without leading zeros. */
export const IPV4 = new RegExp(`^${OCTET}(\\.${OCTET}){3}$`);
