import { portName } from "../../drivers";
import { sortMeters } from "../../meter-order";
import { href } from "../../router";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { MoveMeter } from "../locations/move";
import { type Stay, staysOf } from "../locations/stays";
import { MeterEditor } from "./meter-editor";
import { LocationSuggestions, type Registered } from "./name-fields";
import { NameImport } from "./name-import";

function meterLink({ serial, alias }: { serial: string; alias: string }) {
  return <a href={href("setup", "meters", serial)}>{alias || serial}</a>;
}

/** `stays` are the last of each removed meter. */
function RemovedMeters({ stays }: { stays: readonly Stay[] }) {
  const rows = sortMeters(stays).map((stay) => [meterLink(stay), stay.location, stay.serial]);
  return (
    <Card wide title="Removed meters">
      <Table onPhone="runs-on" label="Removed meters" headings={["Name", "Last location", "Serial"]} rows={rows} />
    </Card>
  );
}

export function Registration({ chosen }: { chosen?: string }) {
  const registry = useGet("GET /ext/registry");
  const places = useGet("GET /ext/locations");
  const reload = () => {
    registry.reload();
    places.reload();
  };
  const stays = staysOf(places.value?.locations ?? []);
  const lastStays = stays.filter(({ to }) => to === undefined);
  const removed = lastStays.filter((stay) => stay.removed);
  const stay = lastStays.find(({ serial }) => serial === chosen);
  const moveCard = (
    <Loaded request={places}>
      {() =>
        stay && (
          <MoveMeter
            key={chosen}
            stay={stay}
            stays={stays.filter(({ serial }) => serial === chosen)}
            onMoved={reload}
          />
        )
      }
    </Loaded>
  );
  const content = ({ meters }: { meters: Registered[] }) => {
    const meter = meters.find(({ serial }) => serial === chosen);
    if (meter) return <MeterEditor key={meter.serial} meter={meter} moveCard={moveCard} reload={reload} />;
    if (stay?.removed) return moveCard;
    const rows = sortMeters(meters).map(({ serial, alias, location, bus, address }) => [
      meterLink({ serial, alias }),
      location,
      serial,
      portName(bus),
      address,
    ]);
    const none = (
      <Empty>
        No meter is registered. <a href={href("setup", "scan")}>Scan for meters</a>
      </Empty>
    );
    return (
      <Card wide title="Registered meters">
        {rows.length > 0 ? (
          <Table
            onPhone="runs-on"
            label="Registered meters"
            headings={["Name", "Location", "Serial", "Port", "Address"]}
            rows={rows}
          />
        ) : (
          none
        )}
      </Card>
    );
  };
  return (
    <div class="cards top">
      <Loaded request={registry}>{content}</Loaded>
      {!stay && Boolean(registry.value?.meters.length) && <NameImport onImported={reload} />}
      {!stay && removed.length > 0 && <RemovedMeters stays={removed} />}
      <LocationSuggestions meters={stays} />
    </div>
  );
}
