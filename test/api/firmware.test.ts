import { expect, setDefaultTimeout, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { G13Error } from "../../src/core/errors";
import { eventually, testGateway } from "../support/gateway";
import { A44, B21 } from "../support/rigs";

setDefaultTimeout(60_000);

const [MAIN, SMALL] = ["ABB01EM010014522", "ABB01EM010020871"];
const eventIds = async ({ api }, count) =>
  (await api("GET /gateway/events")).json.events
    .slice(0, count)
    .map(({ id }) => id)
    .reverse();

async function form(...files) {
  const data = new FormData();
  data.append("note", "a field before the file");
  for (const bytes of files) data.append("image", new Blob([bytes]), "../../firmware.bin");
  const request = new Request("https://localhost", { method: "POST", body: data });
  const headers = { "Content-Type": request.headers.get("content-type") };
  return [Buffer.from(await request.bytes()), { headers }];
}

test("an upload is stored byte for byte, and a bad one leaves the old image", async () => {
  await using site = await testGateway();
  const image = Buffer.concat([randomBytes(3_000_000), Buffer.from("\r\n--\r\n")]);
  const stored = () => readFileSync(join(site.data, "firmware.img")).equals(image);
  const upload = async (...args) => (await site.api("POST /firmware", ...args)).status;
  const [body, options] = await form(image);
  expect([await upload(body, options), stored()]).toEqual([200, true]);
  expect([
    await upload(body.subarray(0, 2_000_000), options),
    await upload(...(await form())),
    await upload(...(await form(image, image))),
    await upload(""),
    await upload("x", { headers: { "Content-Length": 300 * 1024 * 1024 } }),
  ]).toEqual([400, 400, 400, 400, 413]);
  expect([stored(), readdirSync(site.data).filter((name) => name.includes("firmware"))]).toEqual([
    true,
    ["firmware.img"],
  ]);
  expect([await upload(image), stored()]).toEqual([200, true]);
  expect(await eventIds(site, 7)).toEqual([15, 16, 16, 16, 16, 16, 15]);
});

test("meters are updated in the background, through lost blocks, and one failure stops no other", async () => {
  await using site = await testGateway({ eqbus: [A44, B21] });
  const { api } = site;
  const [main, small] = site.segments.eqbus.slaves;
  const status = async () => (await api("GET /meters/firmwareupdatestatus")).json;
  const start = async (meters) => (await api("PUT /meterfirmware", { meters })).status;
  expect([await status(), await start([MAIN])]).toEqual([{ devices: [], firmwareupdatecomplete: 0 }, 400]);
  const image = Buffer.concat([Buffer.from("A3.0.1 "), randomBytes(50_000)]);
  await api("POST /firmware", ...(await form(image)));
  expect([await start(Array.from({ length: 11 }, (_, index) => `ABB_${index}`)), await start(["ABB_8"])]).toEqual([
    400, 404,
  ]);

  main.faults = { forget: 0.3 };
  small.faults = { closed: 1 };
  expect(await start([SMALL, MAIN])).toBe(200);
  expect(await status()).toMatchObject({
    devices: [{}, { serial: MAIN, status: "pending" }],
    firmwareupdatecomplete: 1,
  });
  expect([
    await start([MAIN]),
    (await api("POST /firmware", "other")).status,
    (await api(`GET /meters/${MAIN}/power`)).status,
  ]).toEqual([409, 409, 200]);
  await eventually(async () => expect((await status()).firmwareupdatecomplete).toBe(2));
  expect((await status()).devices).toEqual([
    { serial: SMALL, status: "failed" },
    { serial: MAIN, status: "success" },
  ]);
  expect((await api("GET /ext/meterfirmware")).json.devices).toMatchObject([
    { error: expect.stringContaining("read-write-denied") },
    { progress: 1 },
  ]);
  expect(Buffer.concat(main.server.objects.at(-1).blocks()).equals(image)).toBe(true);
  expect((await api(`GET /meters/${MAIN}/info`)).json.manufacturing.firmwareversion).toBe("A3.0.1");
  expect(await eventIds(site, 4)).toEqual([20, 22, 20, 21]);
});

test("the gateway's own update needs a board, and a refused image is an event", async () => {
  await using plain = await testGateway();
  expect((await plain.api("PUT /firmware")).status).toBe(501);
  await using site = await testGateway(
    {},
    { board: { installFirmware: () => Promise.reject(new G13Error("invalid", "unsigned")) } },
  );
  await site.api("POST /firmware", "image");
  expect([(await site.api("PUT /firmware")).json.des, await eventIds(site, 2)]).toEqual(["unsigned", [17, 19]]);
});
