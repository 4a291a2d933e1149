import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { label, MailAddress, paragraph } from "../../core/schema";
import { Added, Id, IdInPath, nonEmpty, Text, UserName } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { Day, dayOf } from "./site-fields";

const TenantFields = Type.Object({
  name: { ...label(100), minLength: 1 },
  address: Type.Optional(paragraph(300, 8)),
  email: Type.Optional(MailAddress),
  login: Type.Optional(Type.Union([UserName, Type.Null()], { expected: "a user's name, or null for none" })),
});
const LastDay = Type.Union([Day, Type.Null()], { expected: `${Day.expected}, or null while it lasts` });

const ListedTenant = Type.Object({
  id: Type.Integer(),
  name: Text,
  address: Text,
  email: Text,
  login: Type.Optional(Text),
  tenancies: Type.Array(
    Type.Object({ id: Type.Integer(), point: Type.Integer(), from: Text, to: Type.Optional(Text) }),
  ),
});

const lastDayOf = (to: string | null) => (to === null ? null : dayOf(to, "to"));

export const tenantRoutes = new Elysia({ tags: ["Tenants and statements"] })
  .use(routeOptions)
  .get(
    "/ext/tenants",
    ({ gateway: { site }, user }) => {
      const { isAdmin, tenantIds } = site.viewOf(user);
      const tenancies = Map.groupBy(site.tenants.tenancies(), ({ tenantId }) => tenantId);
      const visible = site.tenants.all().filter(({ id }) => isAdmin || tenantIds.includes(id));
      return {
        tenants: visible.map(({ login, ...tenant }) => ({
          ...tenant,
          login: login ?? undefined,
          tenancies: (tenancies.get(tenant.id) ?? []).map(({ id, pointId, from, to }) => ({
            id,
            point: pointId,
            from,
            to: to ?? undefined,
          })),
        })),
      };
    },
    {
      access: "user",
      response: Type.Object({ tenants: Type.Array(ListedTenant) }),
      detail: { summary: "The tenants with their tenancies; for anyone but an admin, only those that they log in as" },
    },
  )
  .put(
    "/ext/tenants",
    ({ gateway, body }) => ({
      ...SUCCESS,
      id: gateway.site.tenants.add({ address: "", email: "", login: null, ...body }),
    }),
    { access: "admin", body: TenantFields, response: Added, detail: { summary: "Add a tenant" } },
  )
  .post(
    "/ext/tenants/:id",
    ({ gateway, params, body }) => {
      nonEmpty(body, "name, address, email or login");
      gateway.site.tenants.change(params.id, body);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: Type.Partial(TenantFields),
      response: Success,
      detail: { summary: "Change a tenant" },
    },
  )
  .delete(
    "/ext/tenants/:id",
    ({ gateway, params }) => {
      gateway.site.tenants.remove(params.id);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      response: Success,
      detail: { summary: "Remove a tenant who has no statement" },
    },
  )
  .put(
    "/ext/tenancies",
    ({ gateway, body: { tenant, point, from, to = null, ends_previous = false } }) => {
      const tenancy = { tenantId: tenant, pointId: point, from: dayOf(from, "from"), to: lastDayOf(to) };
      return { ...SUCCESS, id: gateway.site.tenants.addTenancy(tenancy, ends_previous) };
    },
    {
      access: "admin",
      body: Type.Object({
        tenant: Id,
        point: Id,
        from: Day,
        to: Type.Optional(LastDay),
        ends_previous: Type.Optional(Type.Boolean()),
      }),
      response: Added,
      detail: {
        summary:
          "Let a point to a tenant. Both days count. ends_previous ends the last tenant's time on the day before",
      },
    },
  )
  .post(
    "/ext/tenancies/:id",
    ({ gateway, params, body: { from, to } }) => {
      const changes = {
        ...(from !== undefined && { from: dayOf(from, "from") }),
        ...(to !== undefined && { to: lastDayOf(to) }),
      };
      nonEmpty(changes, "from or to");
      gateway.site.tenants.changeTenancy(params.id, changes);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      body: Type.Partial(Type.Object({ from: Day, to: LastDay })),
      response: Success,
      detail: { summary: "Change a tenancy's first or last day" },
    },
  )
  .delete(
    "/ext/tenancies/:id",
    ({ gateway, params }) => {
      gateway.site.tenants.removeTenancy(params.id);
      return SUCCESS;
    },
    {
      access: "admin",
      params: IdInPath,
      response: Success,
      detail: { summary: "Remove a tenancy that was entered by mistake" },
    },
  );
