// Bun tells a request's address and port, but not whether its connection is one that it has seen before. Linux does.
import { readFileSync } from "node:fs";

const TABLES = ["/proc/self/net/tcp", "/proc/self/net/tcp6"];
const ESTABLISHED = "01";
const Column = { peer: 2, state: 3, inode: 9 };

/** By the peer's port, a text that is another for each new connection from that port. */
export type SocketIds = ReadonlyMap<number, string>;

function rowsOf(table: string): string[][] {
  try {
    const lines = readFileSync(table, "utf8").split("\n");
    return lines.map((line) => line.trim().split(/\s+/));
  } catch {
    // No IPv6, or no Linux.
    return [];
  }
}

/** The open TCP connections. Listing them takes a millisecond or two, so it is not done for each request. */
export function socketIds(): SocketIds {
  const open = TABLES.flatMap(rowsOf).filter((row) => row[Column.state] === ESTABLISHED);
  const byPort = Map.groupBy(open, (row) => Number.parseInt(row[Column.peer]?.split(":")[1] ?? "", 16));
  return new Map([...byPort].map(([port, rows]) => [port, rows.map((row) => row[Column.inode]).join()]));
}
