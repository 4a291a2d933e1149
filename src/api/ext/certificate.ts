import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { Text, timestamp } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";

export const certificateRoutes = new Elysia({ tags: ["Gateway"] })
  .use(routeOptions)
  .get(
    "/ext/certificate",
    ({ gateway: { certificates } }) => {
      const { subject = "", issuer, subjectAltName, validToDate, fingerprint256 } = certificates.certificate;
      return {
        selfmade: certificates.isSelfMade,
        subject,
        issuer,
        names: subjectAltName?.split(", ").map((name) => name.replace(/^[^:]+:/, "")) ?? [],
        expires: timestamp(+validToDate),
        sha256: fingerprint256,
        certificate: certificates.identity.cert,
      };
    },
    {
      access: "user",
      response: Type.Object({
        selfmade: Type.Boolean(),
        subject: Text,
        issuer: Text,
        names: Type.Array(Text),
        expires: Text,
        sha256: Text,
        certificate: Text,
      }),
      detail: { summary: "The TLS certificate that is served" },
    },
  )
  .put(
    "/ext/certificate",
    async ({ gateway, body, call, request }) => {
      const pem = `${body.key ?? ""}\n${body.certificate}`;
      const notes = await gateway.certificates.install(pem, gateway.clock.now(), new URL(request.url).hostname);
      call.notes.push(...notes);
      return SUCCESS;
    },
    {
      access: "admin",
      body: Type.Object({ certificate: Text, key: Type.Optional(Text) }),
      response: Success,
      detail: {
        summary: "Serve a certificate of your own: its chain and key in PEM, in two keys or both in the first",
      },
    },
  )
  .delete(
    "/ext/certificate",
    async ({ gateway }) => {
      await gateway.certificates.removeOwn();
      return SUCCESS;
    },
    {
      access: "admin",
      response: Success,
      detail: { summary: "Go back to the self-made certificate" },
    },
  );
