// An MQTT 3.1.1 broker for tests that must run without Mosquitto. It keeps no sessions and delivers at QoS 0.
import { once } from "node:events";
import { createServer } from "node:net";
import { generate, parser } from "mqtt-packet";

function matchesFilter(filter, topic) {
  const wanted = filter.split("/");
  const levels = topic.split("/");
  for (const [index, level] of wanted.entries()) {
    if (level === "#") return true;
    if (index >= levels.length) return false;
    if (level !== "+" && level !== levels[index]) return false;
  }
  return wanted.length === levels.length;
}

function send(client, packet) {
  if (client.socket.writable) client.socket.write(generate(packet));
}

class SmallBroker {
  /** Every message published so far, last wills included, oldest first, as `{ topic, text, retain }`. */
  messages = [];
  /** The retained text of each topic. */
  retained = new Map();
  /** The `{ clientId, username, password }` of each connection so far. Any login is accepted. */
  logins = [];
  /** While this is set, QoS 1 messages are recorded but never acknowledged, so the client must send them again. */
  holdsAcks = false;
  port;
  #clients = new Set();
  #server = createServer((socket) => this.#accept(socket));

  get url() {
    return `mqtt://127.0.0.1:${this.port}`;
  }

  async listen(port) {
    this.#server.listen(port, "127.0.0.1");
    await once(this.#server, "listening");
    this.port = this.#server.address().port;
  }

  /** Records a message and hands it to its subscribers. A test may call this to play another client. */
  publish(topic, text, retain = false) {
    this.messages.push({ topic, text, retain });
    if (retain && text === "") this.retained.delete(topic);
    else if (retain) this.retained.set(topic, text);
    for (const client of this.#clients) {
      const isSubscribed = client.filters.some((filter) => matchesFilter(filter, topic));
      if (isSubscribed) send(client, { cmd: "publish", topic, payload: text });
    }
  }

  /** Cuts every connection, as a network fault would. The broker keeps listening. */
  dropClients() {
    for (const { socket } of this.#clients) socket.destroy();
  }

  async [Symbol.asyncDispose]() {
    this.dropClients();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(socket) {
    const client = { socket, filters: [], will: undefined };
    const packets = parser();
    this.#clients.add(client);
    packets.on("packet", (packet) => this.#answer(client, packet));
    packets.on("error", () => socket.destroy());
    socket.setNoDelay(true);
    socket.on("data", (bytes) => packets.parse(bytes));
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      this.#clients.delete(client);
      const { will } = client;
      if (will) this.publish(will.topic, String(will.payload), will.retain);
    });
  }

  #answer(client, packet) {
    const { messageId } = packet;
    switch (packet.cmd) {
      case "connect":
        client.will = packet.will;
        this.logins.push({
          clientId: packet.clientId,
          username: packet.username,
          password: packet.password?.toString(),
        });
        send(client, { cmd: "connack", returnCode: 0, sessionPresent: false });
        break;
      case "publish":
        this.publish(packet.topic, String(packet.payload), packet.retain);
        if (packet.qos === 1 && !this.holdsAcks) send(client, { cmd: "puback", messageId });
        break;
      case "subscribe":
        this.#subscribe(client, packet);
        break;
      case "pingreq":
        send(client, { cmd: "pingresp" });
        break;
      case "disconnect":
        client.will = undefined;
        client.socket.end();
        break;
    }
  }

  #subscribe(client, { messageId, subscriptions }) {
    const filters = subscriptions.map(({ topic }) => topic);
    client.filters.push(...filters);
    send(client, { cmd: "suback", messageId, granted: filters.map(() => 0) });
    for (const [topic, text] of this.retained) {
      const isWanted = filters.some((filter) => matchesFilter(filter, topic));
      if (isWanted) send(client, { cmd: "publish", topic, payload: text, retain: true });
    }
  }
}

/** Starts a broker on loopback. Give the `port` of an earlier broker to play its restart. */
export async function smallBroker(port = 0) {
  const broker = new SmallBroker();
  await broker.listen(port);
  return broker;
}
