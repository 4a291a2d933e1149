import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { DRIVERS } from "../../drivers/all";
import type { SettingChanges } from "../../model/port";
import type { PortTest } from "../../ports/port-test";
import type { ActivePort } from "../../ports/ports";
import type { Call } from "../call";
import { agreedName } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { changeKeys, PORT_SETTINGS, settingsIn, withSettings } from "../setting-fields";

const PortId = Type.String({
  pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$",
  trim: true,
  expected: "1 to 32 of the letters a-z, digits, - and _, such as cellar or floor-2",
});
const DriverId = oneOf(DRIVERS.map(({ id }) => id));
const Address = Type.String({
  pattern: "^[^\\x00-\\x1f\\x7f]+$",
  maxLength: 255,
  trim: true,
  expected: "a serial device such as /dev/ttyUSB0, or tcp://host:port",
});

/** Settings may stand beside the other keys, as in the config file, or under `settings`, as GET gives them. */
const SETTING_KEYS = changeKeys(PORT_SETTINGS);
const NestedSettings = Type.Optional(Type.Unsafe<SettingChanges>(Type.Object(SETTING_KEYS)));

const TestResult = Type.Object({
  open: Type.Boolean(),
  answered: Type.Optional(Type.Boolean()),
  message: Type.String(),
});

function settingsOf(body: { settings?: SettingChanges }): SettingChanges {
  return { ...body.settings, ...settingsIn(body, PORT_SETTINGS) };
}

function succeeded({ notes }: Call, { bus: { connection } }: ActivePort) {
  if (!connection.isOpen) notes.push(`the port is not open (${connection.downReason}); the gateway keeps trying`);
  return SUCCESS;
}

function shownTest({ isOpen, hasAnswered, message }: PortTest) {
  return { open: isOpen, answered: hasAnswered, message };
}

export const portSetupRoutes = new Elysia({ tags: ["Ports"] })
  .use(routeOptions)
  .put(
    "/ext/ports",
    async ({ call, gateway, body }) => {
      const { id, driver, address } = body;
      return succeeded(call, await gateway.portSetup.add(id, { driver, address, settings: settingsOf(body) }));
    },
    {
      access: "admin",
      body: withSettings({ id: PortId, driver: DriverId, address: Address, settings: NestedSettings }, SETTING_KEYS),
      response: Success,
      detail: { summary: "Add a port. One that does not open yet is added too, and the Link note says why" },
    },
  )
  .post(
    "/ext/ports/:id",
    async ({ call, gateway, params, body }) => {
      const { port } = gateway.ports.get(agreedName("id", params.id, body.id));
      const { driver, address } = body;
      const settings = settingsOf(body);
      requireValid(driver || address || Object.keys(settings).length > 0, "address or a setting is missing");
      return succeeded(call, await gateway.portSetup.change(port.id, { driver, address, settings }));
    },
    {
      access: "admin",
      body: withSettings(
        {
          id: Type.Optional(PortId),
          driver: Type.Optional(DriverId),
          address: Type.Optional(Address),
          settings: NestedSettings,
        },
        SETTING_KEYS,
      ),
      response: Success,
      detail: { summary: "Change a port's address or some of its settings. Null takes a setting back to its default" },
    },
  )
  .delete(
    "/ext/ports/:id",
    async ({ call, gateway, params }) => {
      await gateway.portSetup.remove(params.id);
      const serials = gateway.registry.onPort(params.id).map(({ serial }) => serial);
      const fate = "stay registered, and are offline until a scan finds them on another port";
      if (serials.length > 0) call.notes.push(`its meters ${fate}: ${serials.join(", ")}`);
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Remove a port. Its meters stay registered, with their history" },
    },
  )
  .post(
    "/ext/ports/:id/replace-network",
    async ({ gateway, params }) => ({ ...SUCCESS, saved_in: await gateway.portSetup.replaceNetwork(params.id) }),
    {
      access: "admin",
      erases: true,
      response: Type.Object({ ...Success.properties, saved_in: Type.String() }),
      detail: {
        summary: "Save the other network that a port's radio stick holds, and put the port's own in its place",
      },
    },
  )
  .post("/ext/ports/:id/test", async ({ gateway, params }) => shownTest(await gateway.portSetup.test(params.id)), {
    access: "admin",
    audit: false,
    response: TestResult,
    detail: { summary: "Whether a port is open, and where its driver can ask in a moment, whether a meter answers" },
  })
  .post(
    "/ext/port-test",
    async ({ gateway, body }) => {
      const { driver, address } = body;
      return shownTest(await gateway.portSetup.testNew({ driver, address, settings: settingsOf(body) }));
    },
    {
      access: "admin",
      body: withSettings(
        { id: Type.Optional(Type.String()), driver: DriverId, address: Address, settings: NestedSettings },
        SETTING_KEYS,
      ),
      response: TestResult,
      detail: {
        summary: "Test a port that has not been added: whether it opens and a meter answers. Nothing is stored",
      },
    },
  );
