import { expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readConfigFile, resolveConfig } from "../../src/cli/config";
import { FROM_SOURCE, g13, start } from "../support/cli";
import { apiClient, eventually, firstLogin, NO_CACHE, scan, scratchFolder } from "../support/gateway";

setDefaultTimeout(60_000);

const LISTENING = /listening on (https:\S+)[\s\S]*\n$/;
const serve = (...args) => start([...FROM_SOURCE, "serve", "--port", "0", ...args], LISTENING);
const failure = async (...args) => {
  const { stdout, stderr, status } = await g13(args);
  return `${status} ${stdout}${stderr}`;
};

test("every command has help, and a mistake points to it", async () => {
  for (const command of ["serve", "sim", "decode"])
    expect(await failure(command, "--help")).toStartWith(`0 Usage: g13 ${command}`);
  expect(await failure()).toStartWith("0 Usage: g13 COMMAND");
  expect(await failure("serve", "--mbsu", "x")).toBe('2 g13: unknown option --mbsu (see "g13 serve --help")\n');
  expect(await failure("serve", "--mbus", "--demo")).toBe('2 g13: --mbus needs a value (see "g13 serve --help")\n');
  expect(await failure("sevre")).toBe('2 g13: unknown command "sevre" (see "g13 --help")\n');
});

test("a missing or busy port, or a busy folder, gives one line that names the cause", async () => {
  using folder = scratchFolder();
  await using sim = await start([...FROM_SOURCE, "sim", "--bus", "mbus"], /mbus on (\S+)/);
  const pty = sim.match[1];
  await using first = await serve("--data", join(folder.path, "first"), "--mbus", pty);
  const { port } = new URL(first.match[1]);
  const second = (...args) => failure("serve", "--data", join(folder.path, "second"), "--port", "0", ...args);
  expect(await second("--eqbus", "/dev/ttyMISSING")).toBe(
    "1 g13: eqbus: cannot open /dev/ttyMISSING: it does not exist\n",
  );
  expect(await second("--eqbus", "/dev/null")).toBe("1 g13: eqbus: cannot open /dev/null: it is not a serial port\n");
  expect(await second("--mbus-ir", pty)).toBe(
    `1 g13: mbus-ir: cannot open ${pty}: it is busy: another program has it open\n`,
  );
  expect(await second("--mbus", "tcp://127.0.0.1")).toBe("1 g13: tcp://127.0.0.1 is not of the form tcp://host:port\n");
  expect(await second("--port", port)).toBe(
    `1 g13: cannot listen on 127.0.0.1 port ${port}: it is in use by another program\n`,
  );
  expect(await second("--data", join(folder.path, "first"))).toEndWith("first: another g13 is using it\n");
  expect(await first.stop()).toBe(0);
  const converter = `tcp://127.0.0.1:${port}`;
  expect(await second("--mbus", converter)).toBe(
    `1 g13: mbus-wired: cannot connect to ${converter}: connection refused\n`,
  );
});

test.each([
  ["[eqbus]\nbaudrate = 9601", ": eqbus.baudrate must be one of 300, 1200"],
  ["[mbus]\nport = '/dev/ttyS0'", ": mbus is not a known key; there are data, host, port, wait_for_ports"],
  ["[eqbus.obis]\nFREQUENCY = '1.0.14'", ": eqbus.obis.FREQUENCY must be an OBIS code"],
  ["host = 'a'\n\nport == 1", ", line 3: not valid TOML"],
])("the config file %p gives one line", async (text, message) => {
  using folder = scratchFolder();
  const path = join(folder.path, "g13.toml");
  writeFileSync(path, text);
  const output = await failure("serve", "--config", path);
  expect([output.slice(0, 7 + path.length + message.length), output.split("\n").length]).toEqual([
    `1 g13: ${path}${message}`,
    2,
  ]);
});

test("the config file sets the buses, and options win over it", async () => {
  using folder = scratchFolder();
  const path = join(folder.path, "g13.toml");
  const text = `data = "state"\nport = 443\n[eqbus]\nport = "/dev/a"\nbaudrate = 9600\nparity = "Even"\nclient_address = 1\naddress_size = 4\npassword = "pw"\n[mbus-ir]\nresponse_timeout = 2000`;
  writeFileSync(path, `\uFEFF${text.replaceAll("\n", "\r\n")}`);
  expect(resolveConfig(await readConfigFile(path), { port: 8000, ports: { "mbus-ir": "/dev/b" } })).toMatchObject({
    data: join(folder.path, "state"),
    host: "127.0.0.1",
    port: 8000,
    settings: {
      ports: [
        {
          id: "eqbus",
          address: "/dev/a",
          settings: { baudrate: 9600, parity: "even", client_address: 1, address_size: 4, password: "pw" },
        },
        { id: "mbus-ir", address: "/dev/b", settings: { response_timeout: 2000 } },
      ],
      unverifiedWrites: false,
    },
  });
});

test.each(["--demo", "--demo-registered"])("the commands that %s prints work as they stand", async (flag) => {
  await using demo = await serve(flag);
  const commands = demo.output.match(/curl -k .*/g);
  const run = (command) => JSON.parse(Bun.spawnSync(["sh", "-c", `${command} --fail --noproxy '*'`]).stdout.toString());
  const replies = commands.map(run);
  expect(replies[0]).toEqual({ status: "success" });
  const findsAll = () => {
    const { scancomplete, scanresult } = run(commands[2]);
    // On a busy machine a simulated meter may answer too late for one scan.
    if (scancomplete === 1 && scanresult.length < 15) run(commands[1]);
    expect(scanresult).toHaveLength(15);
  };
  if (flag === "--demo") await eventually(findsAll, 40_000);
  else {
    expect(replies[1].locations.flatMap(({ meters }) => meters)).toHaveLength(15);
    expect(replies[2].importenergy.total[1]).toBe("kWh");
  }
  await demo.stop();
  expect(existsSync(/data +(\S+)/.exec(demo.output)[1])).toBe(false);
});

test("the gateway can wait for its port, and the simulator's faults are switched by typing", async () => {
  using folder = scratchFolder();
  const link = join(folder.path, "tty");
  await using gateway = await serve("--data", folder.path, "--eqbus", link, "--wait-for-ports");
  await using sim = await start(
    [...FROM_SOURCE, "sim", "--bus", "eqbus", "--link", link, "--meter", "A41-512-100@20,id=00000042"],
    /Read them/,
  );
  const type = async (line) => {
    sim.child.stdin.write(`${line}\n`);
    await eventually(() => expect(sim.output).toContain(`ok: ${line}`));
  };
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  await eventually(() => expect(gateway.output).toContain(`${link} is open`));
  const [{ serial }] = await scan(api, { eqbus: { devices: [20] } });
  await api("PUT /meters", { serial });
  const status = () => api(`GET /meters/${serial}/status`, undefined, NO_CACHE);
  expect((await status()).json).toEqual({ serial: 42, label: "A41 512-100" });
  await type("dead@20");
  expect((await status()).status).toBe(500);
  await type("clear");
  expect((await status()).status).toBe(200);
});
