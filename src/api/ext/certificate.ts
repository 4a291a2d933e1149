import { Type } from "@sinclair/typebox";
import { timestamp } from "../fields";
import { route, SUCCESS, Success } from "../route";

const paths = ["/ext/certificate"] as const;
const Text = Type.String();

export const CERTIFICATE_ROUTES = [
  route({
    method: "GET",
    paths,
    summary: "The TLS certificate that is served",
    access: "user",
    reply: Type.Object({
      selfmade: Type.Boolean(),
      subject: Text,
      issuer: Text,
      names: Type.Array(Text),
      expires: Text,
      sha256: Text,
      certificate: Text,
    }),
    handle({ gateway: { certificates } }) {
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
  }),
  route({
    method: "PUT",
    paths,
    summary: "Serve a certificate of your own: its chain and key in PEM, in two keys or both in the first",
    access: "admin",
    body: Type.Object({ certificate: Text, key: Type.Optional(Text) }),
    reply: Success,
    async handle({ gateway, body }) {
      await gateway.certificates.install(`${body.key ?? ""}\n${body.certificate}`, gateway.clock.now());
      return SUCCESS;
    },
  }),
  route({
    method: "DELETE",
    paths,
    summary: "Go back to the self-made certificate",
    access: "admin",
    reply: Success,
    async handle({ gateway }) {
      await gateway.certificates.removeOwn();
      return SUCCESS;
    },
  }),
];
