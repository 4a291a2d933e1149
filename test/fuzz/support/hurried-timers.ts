// Preloaded into a Zigbee stack's process, so that a lost frame costs a trial tenths of a second, and not seconds.
const SPEED = 10;
const { setTimeout: realTimeout } = globalThis;

globalThis.setTimeout = (action, ms = 0, ...rest) => realTimeout(action, ms / SPEED, ...rest);
