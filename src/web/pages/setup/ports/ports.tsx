import { useState } from "preact/hooks";
import { api } from "../../../api";
import { href, redirect } from "../../../router";
import { Card } from "../../../ui/layout";
import { Loaded, useGet } from "../../../ui/load";
import type { Adapter, Port, TestResult } from "./port";
import { PortCard } from "./port-card";
import { PortForm } from "./port-form";

/** How often the ports' states and the adapters are looked at again. */
const REFRESH_MS = 2000;

/** `chosen` is the id of the port that is being edited. */
export function Ports({ chosen }: { chosen?: string }) {
  const overview = useGet("GET /ext/ports", {}, () => REFRESH_MS);
  const [tests, setTests] = useState<Record<string, TestResult | undefined>>({});
  const test = async (id: string) => {
    setTests((earlier) => ({ ...earlier, [id]: undefined }));
    const result = await api("POST /ext/ports/:id/test", { params: { id } });
    setTests((earlier) => ({ ...earlier, [id]: result }));
  };
  const saved = async (id: string) => {
    await test(id).finally(overview.reload);
  };
  const content = ({ ports, adapters }: { ports: Port[]; adapters: Adapter[] }) => {
    const edited = ports.find(({ id, origin }) => id === chosen && origin === "api");
    if (edited) {
      const savedAndBack = (id: string) => saved(id).then(() => redirect(href("setup", "ports")));
      return (
        <Card wide title={`Edit ${edited.id}`} aside={<a href={href("setup", "ports")}>All ports</a>}>
          <PortForm key={edited.id} port={edited} ports={ports} adapters={adapters} saved={savedAndBack} />
        </Card>
      );
    }
    return (
      <>
        {ports.length === 0 && (
          <p key="first-step" class="notice information">
            First tell the gateway where your meters are connected. Then scan for them.
          </p>
        )}
        {ports.map((port) => (
          <PortCard
            key={`port ${port.id}`}
            port={port}
            result={tests[port.id]}
            test={() => test(port.id)}
            changed={overview.reload}
          />
        ))}
        <Card key="add" wide title="Add a port">
          <PortForm ports={ports} adapters={adapters} saved={saved} />
        </Card>
      </>
    );
  };
  return (
    <div class="cards">
      <Loaded request={overview}>{content}</Loaded>
    </div>
  );
}
