import { AsyncLocalStorage } from "node:async_hooks";
import { B21, ENERGY, many } from "./rigs";
import { virtualSite } from "./virtual-site";

/** While `count` M-Bus meters are polled, a tenth of them dead: how many transactions each person's request waited for. */
export async function waitsDuringPoll(count, requests) {
  await using site = await virtualSite({ "mbus-wired": many(count, { ...B21, address: 1 }) });
  const { slaves } = site.segments["mbus-wired"];
  for (const slave of slaves) slave.faults = { dead: Number(slave.address % 10 === 0) };
  const living = site.gateway.registry.all().filter(({ registration }) => registration.meterAddress.address % 10 !== 0);
  const { queue } = site.gateway.ports.get("mbus-wired").bus.master;
  const run = queue.run.bind(queue);
  const [waits, person] = [[], new AsyncLocalStorage()];
  let finished = 0;
  let finishedWhenAsked = 0;
  queue.run = (priority, job, addressee) =>
    run(
      priority,
      () => {
        if (person.getStore()) waits.push(finished - finishedWhenAsked);
        return job().finally(() => finished++);
      },
      addressee,
    );
  site.gateway.start();
  for (let round = 0; round < requests; round++) {
    await site.timers.advance(1000 + ((round * 977) % 9000));
    finishedWhenAsked = finished;
    await site.timers.run(person.run(true, () => living[(round * 37) % living.length].read([ENERGY], 0)));
  }
  if (waits.length !== requests) throw new Error(`${requests} requests had ${waits.length} turns`);
  return waits;
}
