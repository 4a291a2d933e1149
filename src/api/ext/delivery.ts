import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { MailSettings, Recipients, WebhookSettings } from "../../export/settings";
import { WAYS } from "../../model/alerts";
import { IdInPath, nonEmpty } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

const WayInPath = Type.Object({ way: oneOf(WAYS) });

export const deliveryRoutes = new Elysia({ tags: ["Health and alerts"] })
  .use(routeOptions)
  .get(
    "/ext/mail",
    ({ exports: { delivery } }) => {
      const { password, ...shown } = delivery.mail;
      return { ...shown, has_password: password !== "" };
    },
    {
      access: "admin",
      response: Type.Object({ ...Type.Omit(MailSettings, ["password"]).properties, has_password: Type.Boolean() }),
      detail: { summary: "The mail server, and who gets the alerts, without the password" },
    },
  )
  .post(
    "/ext/mail",
    ({ exports, body }) => {
      nonEmpty(body, "enabled, host or another setting");
      exports.delivery.changeMail(body);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(MailSettings),
      response: Success,
      detail: { summary: "Change some or all mail settings" },
    },
  )
  .get(
    "/ext/webhook",
    ({ exports: { delivery } }) => {
      const { token, ...shown } = delivery.webhook;
      return { ...shown, has_token: token !== "" };
    },
    {
      access: "admin",
      response: Type.Object({ ...Type.Omit(WebhookSettings, ["token"]).properties, has_token: Type.Boolean() }),
      detail: { summary: "The address that alerts are posted to as JSON, without its bearer token" },
    },
  )
  .post(
    "/ext/webhook",
    ({ exports, body }) => {
      nonEmpty(body, "enabled, url or another setting");
      exports.delivery.changeWebhook(body);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Partial(WebhookSettings),
      response: Success,
      detail: { summary: "Change some or all webhook settings" },
    },
  )
  .get(
    "/ext/delivery",
    ({
      gateway: {
        alerts: { post },
      },
    }) => ({
      ways: WAYS.map((way) => ({
        way,
        enabled: post.enabledWays().includes(way),
        waiting: post.count(way),
        problem: post.problems.get(way),
      })),
    }),
    {
      access: "admin",
      response: Type.Object({
        ways: Type.Array(
          Type.Object({
            way: oneOf(WAYS),
            enabled: Type.Boolean(),
            waiting: Type.Integer(),
            problem: Type.Optional(Type.String()),
          }),
        ),
      }),
      detail: { summary: "For mail, the webhook and MQTT: how many messages wait, and why" },
    },
  )
  .post(
    "/ext/delivery/:way/test",
    async ({ exports, params }) => {
      await exports.delivery.test(params.way);
      return SUCCESS;
    },
    {
      access: "admin",
      params: WayInPath,
      response: Success,
      detail: { summary: "Send a test message now. A failure is 409, with its reason" },
    },
  )
  .delete(
    "/ext/delivery/:way",
    ({ gateway, params }) => {
      gateway.alerts.post.clear(params.way);
      return SUCCESS;
    },
    { access: "admin", params: WayInPath, response: Success, detail: { summary: "Drop the messages that wait" } },
  )
  .post(
    "/ext/statements/:id/send",
    ({ gateway: { site, alerts }, exports, params, body: { way = "mail", to } }) => {
      const { name, email } = site.tenants.get(site.statements.issued(params.id).entry.tenantId);
      exports.delivery.requireEnabled(way);
      const recipients = to?.length ? to : [email].filter(Boolean);
      requireValid(way !== "mail" || recipients.length > 0, `to is missing, and ${name} has no mail address`);
      alerts.post.add(way, { type: "statement", statementId: params.id, recipients });
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: Type.Partial(Type.Object({ way: oneOf(WAYS), to: Recipients })),
      response: Success,
      detail: { summary: "Queue an issued statement. By default it is mailed to its tenant" },
    },
  );
