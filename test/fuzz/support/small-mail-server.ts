import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";

/** Just enough SMTP on loopback to take mail. While `isAway`, it hangs up on whoever connects. */
export async function smallMailServer() {
  const box = { isAway: false, turnedAway: 0, take: (_mail) => {} };
  const server = createServer((socket) => {
    socket.on("error", () => {});
    if (box.isAway) {
      box.turnedAway++;
      socket.end("421 away\r\n");
      socket.resume();
      return;
    }
    let lines;
    socket.write("220 here\r\n");
    createInterface({ input: socket, crlfDelay: Number.POSITIVE_INFINITY }).on("line", (line) => {
      if (lines && line !== ".") return void lines.push(line);
      if (lines) box.take(lines.join("\n"));
      lines = line === "DATA" ? [] : undefined;
      socket.write(lines ? "354 go on\r\n" : "250 ok\r\n");
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(box, { port: server.address().port, [Symbol.dispose]: () => server.close() });
}
