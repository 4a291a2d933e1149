// Runs under Node. Scans with libmbus, reads what it finds and primary address 1, and saves the results as JSON.
const MbusMaster = require("node-mbus");

async function main([port, resultFile]) {
  const url = port.startsWith("tcp://") ? new URL(port) : undefined;
  const link = url
    ? { host: url.hostname, port: Number(url.port), timeout: 200 }
    : { serialPort: port, serialBaudRate: 9600 };
  const master = new MbusMaster(link);
  await master.connectAsync();
  const found = await master.scanSecondaryAsync();
  const readouts = {};
  for (const address of [1, ...found]) readouts[address] = await master.getDataAsync(address);
  await master.closeAsync();
  require("node:fs").writeFileSync(resultFile, JSON.stringify({ found, readouts }));
}

main(process.argv.slice(2));
