// The least that an Elysia server on TLS can be. It takes a port, a data folder with a certificate, and its reply.
import { Elysia } from "elysia";

const [port, folder, reply] = process.argv.slice(2);
const tls = { key: Bun.file(`${folder}/tls-key.pem`), cert: Bun.file(`${folder}/tls-certificate.pem`) };
new Elysia().get("/", () => reply).listen({ hostname: "127.0.0.1", port: Number(port), tls });
console.log("listening");
