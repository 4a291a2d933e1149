// Preloaded into the gateway's process, whose `Date` then runs on from G13_TEST_SYSTEM_CLOCK (ms since 1970).
// A fixture is therefore opened just after it was recorded, in whichever year the test runs.
const realNow = Date.now;
const shiftMs = Number(process.env.G13_TEST_SYSTEM_CLOCK) - realNow();

Date.now = () => realNow() + shiftMs;
globalThis.Date = new Proxy(Date, {
  construct: (RealDate, args, target) => Reflect.construct(RealDate, args.length > 0 ? args : [Date.now()], target),
});
