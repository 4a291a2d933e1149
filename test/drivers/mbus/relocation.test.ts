import { expect, test } from "bun:test";
import { mbusRig, scriptedSlave, tamper } from "../../support/rigs";

async function rig(...others) {
  const slave = Object.assign(scriptedSlave(1, ["04 03 01 00 00 00"]), { baudRate: 2400 });
  const { timers, port, meter } = await mbusRig([slave, ...others]);
  const commands = () => port.requests.filter((hex) => hex.startsWith("68")).map((hex) => hex.slice(10, -4));
  const relocate = (change) => timers.run(meter().relocate(change)).catch(({ message }) => message);
  return { slave, commands, relocate };
}

test("a primary address is set with the standard's record, and proven by a readout there", async () => {
  const { slave, commands, relocate } = await rig();
  expect(await relocate({ address: 42 })).toMatchObject({ address: 42, baudRate: 2400 });
  expect([slave.address, commands()]).toEqual([42, ["0151017A2A"]]);
});

test("an address that another meter has is refused before anything is sent", async () => {
  const { commands, relocate } = await rig(scriptedSlave(2, ["04 03 02 00 00 00"]));
  expect([await relocate({ address: 2 }), commands()]).toEqual(["address 2 is taken: another meter answers there", []]);
});

test("a meter that acknowledges and does not obey is found out", async () => {
  const { slave, relocate } = await rig();
  slave.faults = { closed: 1 };
  expect(await relocate({ address: 42 })).toBe("the meter has kept its address; it may be locked");
  expect(await relocate({ baudRate: 9600 })).toEndWith("so the gateway stays at 2400, where it answers");
});

test("a baud rate is set with the standard's CI field", async () => {
  const { slave, commands, relocate } = await rig();
  expect(await relocate({ baudRate: 9600 })).toMatchObject({ address: 1, baudRate: 9600 });
  expect([slave.baudRate, commands()]).toEqual([9600, ["01BD"]]);
});

test("a meter whose answers do not get through at the new rate is told to go back", async () => {
  const { slave, relocate } = await rig();
  tamper(slave, (answer) => (slave.baudRate === 9600 ? undefined : answer));
  expect(await relocate({ baudRate: 9600 })).toEndWith("so the gateway stays at 2400, where it answers");
  expect(slave.baudRate).toBe(2400);
});
