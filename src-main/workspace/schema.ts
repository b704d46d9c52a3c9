import type { DatabaseFormat } from './database.ts'

export const WORKSPACE_FORMAT: DatabaseFormat = {
  // An id must be on disk before it is on a stone.
  flushEachCommit: true,
  holdsKeys: true,
  migrations: [
    `
    CREATE TABLE vault (
      id INTEGER PRIMARY KEY CHECK (id = 1),
      cost INTEGER NOT NULL,
      salt BLOB NOT NULL,
      sealed_key BLOB NOT NULL
    ) STRICT;

    CREATE TABLE settings (name TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT;

    CREATE TABLE sites (
      id TEXT PRIMARY KEY,
      name TEXT NOT NULL UNIQUE COLLATE NOCASE,
      sphere_id INTEGER NOT NULL CHECK (sphere_id BETWEEN 0 AND 255),
      ibeacon_uuid TEXT NOT NULL,
      sealed_keys BLOB NOT NULL,
      key_names TEXT NOT NULL,
      keys_imported INTEGER NOT NULL,
      backed_up_at INTEGER,
      created_at INTEGER NOT NULL
    ) STRICT;

    CREATE TABLE rooms (
      site_id TEXT NOT NULL REFERENCES sites (id),
      name TEXT NOT NULL,
      PRIMARY KEY (site_id, name)
    ) STRICT;

    CREATE TABLE stones (
      site_id TEXT NOT NULL REFERENCES sites (id),
      simulated INTEGER NOT NULL,
      stone_id INTEGER NOT NULL CHECK (stone_id BETWEEN 1 AND 255),
      mac TEXT,
      name TEXT NOT NULL,
      room TEXT,
      major INTEGER,
      minor INTEGER,
      sealed_keys BLOB NOT NULL,
      stage TEXT NOT NULL,
      chosen_by TEXT NOT NULL,
      radio_id TEXT,
      relay_before INTEGER,
      device_type INTEGER,
      firmware TEXT,
      hardware TEXT,
      profile TEXT,
      error TEXT,
      verified_at INTEGER,
      PRIMARY KEY (site_id, simulated, stone_id),
      UNIQUE (site_id, simulated, mac)
    ) STRICT;

    CREATE TABLE id_ranges (
      site_id TEXT PRIMARY KEY REFERENCES sites (id),
      ranges TEXT NOT NULL,
      grants TEXT NOT NULL
    ) STRICT;

    CREATE TABLE conflicts (
      id INTEGER PRIMARY KEY,
      site_id TEXT NOT NULL REFERENCES sites (id),
      json TEXT NOT NULL,
      sealed BLOB NOT NULL
    ) STRICT;

    CREATE TABLE profiles (folded_name TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT;

    CREATE TABLE changes (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      site_id TEXT NOT NULL REFERENCES sites (id),
      simulated INTEGER NOT NULL,
      at INTEGER NOT NULL,
      title TEXT NOT NULL
    ) STRICT;

    CREATE TABLE earlier_values (
      change_id INTEGER NOT NULL REFERENCES changes (id),
      mac TEXT NOT NULL,
      json TEXT NOT NULL,
      undone INTEGER NOT NULL DEFAULT 0,
      PRIMARY KEY (change_id, mac)
    ) STRICT;
    `,
    // The stones change as in `fromFormat1`.
    `
    ALTER TABLE stones RENAME COLUMN stage TO state;
    ALTER TABLE stones ADD COLUMN held_for TEXT;
    ALTER TABLE stones ADD COLUMN life TEXT NOT NULL DEFAULT '';
    ALTER TABLE stones ADD COLUMN changed_at INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE stones ADD COLUMN reset_pending INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE stones ADD COLUMN identity_pending INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE stones ADD COLUMN in_dfu INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE stones ADD COLUMN bootloader TEXT;
    ALTER TABLE stones ADD COLUMN floor TEXT;
    ALTER TABLE earlier_values ADD COLUMN ended INTEGER NOT NULL DEFAULT 0;

    UPDATE stones SET changed_at = coalesce(verified_at, 0), state = CASE
      WHEN state = 'done' THEN 'verified'
      WHEN state = 'written' THEN iif(hardware IS NULL, 'settingUp', 'unverified')
      ELSE state END;
    UPDATE stones SET state = 'removed', held_for = substr(radio_id, 9), radio_id = NULL
      WHERE radio_id GLOB 'removed *';
    UPDATE stones SET state = 'newId', held_for = substr(radio_id, 11), radio_id = NULL
      WHERE radio_id GLOB 'new id of *';
    UPDATE stones SET identity_pending = 1, error = NULL
      WHERE error ->> '$.message' GLOB 'A change of its id or iBeacon numbers was not confirmed*';

    -- By this a merge knows that an older backup's word on the stone is out of date.
    CREATE TABLE deleted_stones (
      site_id TEXT NOT NULL REFERENCES sites (id),
      mac TEXT NOT NULL,
      changed_at INTEGER NOT NULL,
      PRIMARY KEY (site_id, mac)
    ) STRICT;
    CREATE TRIGGER note_deleted_stone AFTER DELETE ON stones
      WHEN old.mac NOT NULL AND NOT old.simulated AND old.state != 'reserved'
      BEGIN INSERT OR REPLACE INTO deleted_stones VALUES (old.site_id, old.mac, old.changed_at); END;
    `,
    `
    ALTER TABLE sites ADD COLUMN time_zone TEXT;
    ALTER TABLE sites ADD COLUMN latitude REAL;
    ALTER TABLE sites ADD COLUMN longitude REAL;
    ALTER TABLE stones ADD COLUMN rule_set TEXT;
    ALTER TABLE stones ADD COLUMN sun_set_at INTEGER;

    CREATE TABLE room_numbers (
      site_id TEXT NOT NULL REFERENCES sites (id),
      number INTEGER NOT NULL CHECK (number BETWEEN 1 AND 63),
      room TEXT NOT NULL,
      floor TEXT,
      PRIMARY KEY (site_id, number)
    ) STRICT;

    CREATE TABLE rule_sets (
      site_id TEXT NOT NULL REFERENCES sites (id),
      folded_name TEXT NOT NULL,
      json TEXT NOT NULL,
      PRIMARY KEY (site_id, folded_name)
    ) STRICT;

    CREATE TABLE kept (
      site_id TEXT NOT NULL REFERENCES sites (id),
      simulated INTEGER NOT NULL,
      mac TEXT NOT NULL,
      part TEXT NOT NULL,
      at INTEGER NOT NULL,
      json TEXT NOT NULL,
      PRIMARY KEY (site_id, simulated, mac, part)
    ) STRICT;
    -- A record without a stone keeps them for the stone that takes its place.
    CREATE TRIGGER forget_kept AFTER DELETE ON stones BEGIN
      DELETE FROM kept WHERE site_id = old.site_id AND simulated = old.simulated AND mac IN (old.mac, old.held_for)
        AND NOT EXISTS (SELECT 1 FROM stones WHERE site_id = old.site_id AND simulated = old.simulated
          AND kept.mac IN (stones.mac, stones.held_for));
    END;
    `,
  ],
}

export const SIMULATOR_FORMAT: DatabaseFormat = {
  flushEachCommit: false,
  migrations: ['CREATE TABLE flash (mac TEXT PRIMARY KEY, states TEXT NOT NULL, sealed_keys BLOB) STRICT;'],
}
