import { aboutRoutes } from "./ext/about";
import { alertRoutes } from "./ext/alerts";
import { analyserRoutes } from "./ext/analyser";
import { auditRoutes } from "./ext/audit";
import { backupRoutes } from "./ext/backup";
import { billingRoutes } from "./ext/billing";
import { byHandRoutes } from "./ext/by-hand";
import { certificateRoutes } from "./ext/certificate";
import { commissioningRoutes } from "./ext/commissioning";
import { consumptionRoutes } from "./ext/consumption";
import { decisionRoutes } from "./ext/decisions";
import { deliveryRoutes } from "./ext/delivery";
import { deviceRoutes } from "./ext/devices";
import { doubtRoutes } from "./ext/doubts";
import { driverRoutes } from "./ext/drivers";
import { eventSubjectRoutes } from "./ext/events";
import { gaugeRoutes } from "./ext/gauges";
import { healthRoutes } from "./ext/health";
import { historyRoutes } from "./ext/history";
import { keyRoutes } from "./ext/keys";
import { liveRoutes } from "./ext/live";
import { locationRoutes } from "./ext/locations";
import { meterFirmwareRoutes } from "./ext/meter-firmware";
import { meterListRoutes } from "./ext/meters";
import { metricsRoutes } from "./ext/metrics";
import { modbusServerRoutes } from "./ext/modbus-server";
import { mqttRoutes } from "./ext/mqtt";
import { nameRoutes } from "./ext/names";
import { objectRoutes } from "./ext/objects";
import { overviewRoutes } from "./ext/overview";
import { pointConsumptionRoutes } from "./ext/point-consumption";
import { pointRoutes } from "./ext/points";
import { pollingRoutes } from "./ext/polling";
import { portSetupRoutes } from "./ext/port-setup";
import { portRoutes } from "./ext/ports";
import { priceRoutes } from "./ext/prices";
import { recordRoutes } from "./ext/records";
import { registryDetailRoutes } from "./ext/registry";
import { replacementRoutes } from "./ext/replacement";
import { scanProgressRoutes } from "./ext/scans";
import { scheduleRoutes } from "./ext/schedules";
import { currentUserRoutes } from "./ext/session";
import { statementDraftRoutes } from "./ext/statement-drafts";
import { statementRoutes } from "./ext/statements";
import { tenantRoutes } from "./ext/tenants";
import { timeZoneRoutes } from "./ext/time-zone";
import { valueRoutes } from "./ext/values";
import { configurationRoutes } from "./g13/configuration";
import { eventRoutes } from "./g13/events";
import { executeRoutes } from "./g13/execute";
import { firmwareRoutes } from "./g13/firmware";
import { gatewayRoutes } from "./g13/gateway";
import { lastErrorRoutes } from "./g13/last-error";
import { meterAlarmRoutes } from "./g13/meter-alarms";
import { meterCalendarRoutes } from "./g13/meter-calendar";
import { meterHarmonicsRoutes } from "./g13/meter-harmonics";
import { meterInfoRoutes } from "./g13/meter-info";
import { meterIoRoutes } from "./g13/meter-io";
import { meterLogErasureRoutes } from "./g13/meter-log-erasure";
import { meterLogSettingRoutes } from "./g13/meter-log-settings";
import { meterLogRoutes } from "./g13/meter-logs";
import { meterSettingRoutes } from "./g13/meter-settings";
import { meterTariffRoutes } from "./g13/meter-tariff";
import { meterValueRoutes } from "./g13/meter-values";
import { parameterRoutes } from "./g13/parameters";
import { permittedMeterRoutes } from "./g13/permitted-meters";
import { registryRoutes } from "./g13/registry";
import { scanRoutes } from "./g13/scans";
import { sessionRoutes } from "./g13/session";
import { userRoutes } from "./g13/users";
import { guardedApp } from "./guarded-app";
import { referenceRoutes } from "./openapi/routes";

const root = guardedApp();

/** Every route. It holds nothing of a gateway: each request brings its own `Call`. */
export const app = root
  // The routes of the G13's manual
  .use(sessionRoutes)
  .use(userRoutes)
  .use(gatewayRoutes)
  .use(eventRoutes)
  .use(lastErrorRoutes)
  .use(configurationRoutes)
  .use(scanRoutes)
  .use(registryRoutes)
  .use(permittedMeterRoutes)
  .use(parameterRoutes)
  .use(executeRoutes)
  .use(meterInfoRoutes)
  .use(meterValueRoutes)
  .use(meterHarmonicsRoutes)
  .use(meterSettingRoutes)
  .use(meterIoRoutes)
  .use(meterAlarmRoutes)
  .use(meterLogRoutes)
  .use(meterLogErasureRoutes)
  .use(meterLogSettingRoutes)
  .use(meterTariffRoutes)
  .use(meterCalendarRoutes)
  .use(firmwareRoutes)
  // Our own
  .use(aboutRoutes)
  .use(analyserRoutes)
  .use(auditRoutes)
  .use(backupRoutes)
  .use(billingRoutes)
  .use(byHandRoutes)
  .use(keyRoutes)
  .use(certificateRoutes)
  .use(consumptionRoutes)
  .use(decisionRoutes)
  .use(deviceRoutes)
  .use(doubtRoutes)
  .use(driverRoutes)
  .use(eventSubjectRoutes)
  .use(gaugeRoutes)
  .use(historyRoutes)
  .use(liveRoutes)
  .use(locationRoutes)
  .use(meterFirmwareRoutes)
  .use(meterListRoutes)
  .use(metricsRoutes)
  .use(modbusServerRoutes)
  .use(mqttRoutes)
  .use(pollingRoutes)
  .use(portRoutes)
  .use(portSetupRoutes)
  .use(recordRoutes)
  .use(objectRoutes)
  .use(registryDetailRoutes)
  .use(scanProgressRoutes)
  .use(currentUserRoutes)
  .use(timeZoneRoutes)
  .use(valueRoutes)
  .use(pointRoutes)
  .use(pointConsumptionRoutes)
  .use(overviewRoutes)
  .use(replacementRoutes)
  .use(tenantRoutes)
  .use(priceRoutes)
  .use(statementDraftRoutes)
  .use(statementRoutes)
  .use(healthRoutes)
  .use(alertRoutes)
  .use(deliveryRoutes)
  .use(scheduleRoutes)
  .use(nameRoutes)
  .use(commissioningRoutes)
  .use(referenceRoutes(root));

export type App = typeof app;
