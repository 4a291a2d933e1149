import { openDatabase } from "../../../src/store/database";
import { HISTORY_MIGRATIONS } from "../../../src/store/history/migrations";
import { YEAR } from "../../support/virtual-site";

export const FIRST_SLOT = Date.UTC(YEAR - 2, 0, 1) / 900_000;

/** The register of meter `number` in tens of Wh, `count` slots after the first. Each third meter is reset on day 10. */
export function digitsAt(number, count) {
  const sinceReset = number % 3 === 0 && count >= 960 ? count - 960 : 1_000_000 + count;
  return (10 + number) * sinceReset + (count % 7);
}

/** Writes a history of format 1, with `days` days of one register for each of the meters M0, M1 and so on. */
export function writeFormat1(path, meterCount, days) {
  using database = openDatabase(path, HISTORY_MIGRATIONS.slice(0, 1));
  const insert = database.query("INSERT INTO readings VALUES (?, ?, ?, ?, 1)");
  database.transaction(() => {
    for (let number = 0; number < meterCount; number++) {
      database.run("INSERT INTO meters VALUES (?1, ?1, 'Bakery', 'electricity')", [`M${number}`]);
      database.run("INSERT INTO series VALUES (?, ?, 'active_import', 'Wh')", [number + 1, `M${number}`]);
    }
    for (let count = 0; count <= 96 * days; count++) {
      database.run("INSERT OR IGNORE INTO days VALUES (?)", [Math.floor((FIRST_SLOT + count) / 96)]);
      const lag = count % 50 === 49 ? null : count % 5;
      for (let number = 0; number < meterCount; number++)
        insert.run(number + 1, FIRST_SLOT + count, lag, digitsAt(number, count));
    }
  })();
}

/** Every reading of meter `number`, as the new format must give it. */
export function readingsOf(number, days) {
  return Array.from({ length: 96 * days + 1 }, (_, count) => {
    const isFilled = count % 50 === 49;
    const time = 900 * (FIRST_SLOT + count) + (isFilled ? 0 : count % 5);
    return {
      time,
      value: { digits: digitsAt(number, count), exponent: 1 },
      source: isFilled ? "load profile" : "polled",
    };
  });
}
