import type { DatabaseFormat } from '../../workspace/database.ts'

export const HISTORY_FILE = 'history.sqlite'

/**
 * Buckets are ordered by time and then by stone. A second's writes then touch a few pages however many
 * stones there are, old rows go in one range, and a chart looks up each of its steps.
 */
export const HISTORY_FORMAT: DatabaseFormat = {
  flushEachCommit: false,
  migrations: [
    `CREATE TABLE stones (
       id INTEGER PRIMARY KEY,
       siteId TEXT NOT NULL,
       simulated INTEGER NOT NULL,
       stoneId INTEGER NOT NULL,
       firstAt INTEGER NOT NULL,
       lastAt INTEGER NOT NULL,
       track TEXT NOT NULL,
       UNIQUE (siteId, simulated, stoneId)
     );
     CREATE TABLE buckets (
       stepMs INTEGER NOT NULL,
       start INTEGER NOT NULL,
       stone INTEGER NOT NULL,
       firstAt INTEGER NOT NULL, lastAt INTEGER NOT NULL, relayed INTEGER NOT NULL,
       energyFirst INTEGER, energyLast INTEGER, intensity INTEGER, errors INTEGER NOT NULL,
       powerCount INTEGER NOT NULL, powerSum REAL NOT NULL, powerMin REAL, powerMax REAL,
       temperatureCount INTEGER NOT NULL, temperatureSum INTEGER NOT NULL,
       temperatureMin INTEGER, temperatureMax INTEGER,
       signalCount INTEGER NOT NULL, signalSum INTEGER NOT NULL, signalMin INTEGER, signalMax INTEGER,
       PRIMARY KEY (stepMs, start, stone)
     ) WITHOUT ROWID;
     CREATE TABLE events (
       stone INTEGER NOT NULL,
       at INTEGER NOT NULL,
       kind TEXT NOT NULL,
       value INTEGER NOT NULL,
       PRIMARY KEY (stone, at, kind)
     ) WITHOUT ROWID;`,
  ],
}
