import type { Finding, Subject } from "../../hw/doctor/finding";
import { systemReason } from "../core/errors";
import { SILENT_LOG } from "../core/log";
import { escapeControls } from "../core/text";
import { DRIVERS } from "../drivers/all";
import { type Driver, lineSettingsOf } from "../model/driver";
import type { Port } from "../model/port";
import { presentZone } from "../model/zones";
import { initialPorts } from "../ports/port-setup";
import { tunedSettings } from "../ports/tuning";
import { Nameplate } from "../system/nameplate";
import { isInUse, peekAtStore } from "../system/recovery";
import { TimeZone } from "../system/time-zone";
import { parseArguments } from "./arguments";
import type { GatewayConfig } from "./config";
import { IS_PACKAGED } from "./installed";
import { print } from "./output";
import type { Command } from "./platform";
import { chosenGateway, isInstalledGateway, WHICH_GATEWAY_HELP, WHICH_GATEWAY_OPTIONS } from "./which-gateway";

const help = `Usage: g13 doctor [options]

Checks a board profile and the gateway's ports against this machine, and says what
to fix. It sends nothing to meters and sets no clock, address or LED. It checks most
as root, and while the gateway is stopped. The exit status is 1 if anything needs
fixing; a warning leaves it at 0.

Options:
${WHICH_GATEWAY_HELP}`;

const ITEM_WIDTH = 21;

interface StoredFacts {
  ports: readonly Port[];
  zone?: string;
  localName?: string;
  failure?: Finding;
}

const driverOf = (port: Port) => DRIVERS.find(({ id }) => id === port.driver) as Driver;

/** What has been set in the browser. */
function storedFacts({ data, settings }: GatewayConfig): StoredFacts {
  const { ports } = settings;
  try {
    const facts = peekAtStore(data, (store) => {
      const tuned = ports.map((port) => ({ ...port, settings: tunedSettings(store, driverOf(port), port.settings) }));
      const zone = new TimeZone(store, SILENT_LOG).chosen;
      return { ports: initialPorts(tuned, store, SILENT_LOG), zone, localName: Nameplate.localNameIn(store) };
    });
    return facts ?? { ports };
  } catch (error) {
    const found = `the ports that were added in the browser are not checked: ${systemReason(error)}`;
    return {
      ports,
      failure: { item: "database", found, fix: "run this as root, once the gateway has started", isWarning: true },
    };
  }
}

function printFinding({ item, found, fix, isWarning }: Finding): void {
  const verdict = isWarning ? "WARN" : "FIX ";
  print(`${fix ? verdict : "ok  "} ${item.padEnd(ITEM_WIDTH)}${escapeControls(found)}`);
  if (fix) print(`${" ".repeat(5 + ITEM_WIDTH)}-> ${fix}`);
}

export const doctor: Command = {
  summary: "Check a board profile against this machine",
  help,
  async run(args, { examineBoard }) {
    const { values } = parseArguments(args, WHICH_GATEWAY_OPTIONS);
    const config = await chosenGateway(values);
    const { ports, zone = presentZone(), localName, failure } = storedFacts(config);
    const subject: Subject = {
      ...config,
      ports: ports.map((port) => ({ ...port, line: lineSettingsOf(driverOf(port), port.settings) })),
      profile: config.board,
      isRunning: isInUse(config.data),
      isInstalled: isInstalledGateway(values),
      isPackaged: IS_PACKAGED,
      zone,
      localName,
    };
    const findings = failure ? [failure] : [];
    if (failure) printFinding(failure);
    for await (const finding of examineBoard(subject)) {
      printFinding(finding);
      findings.push(finding);
    }
    const warningCount = findings.filter(({ isWarning }) => isWarning).length;
    const faultCount = findings.filter(({ fix }) => fix).length - warningCount;
    const warnings = warningCount > 0 ? ` ${warningCount} ${warningCount === 1 ? "warning" : "warnings"}.` : "";
    print("", (faultCount === 0 ? "Nothing to fix." : `${faultCount} to fix.`) + warnings);
    return faultCount === 0 ? 0 : 1;
  },
};
