import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { fromFormat1, published } from '../../shared/stone-state.ts'
import { Database } from '../../src-main/workspace/database.ts'
import { Ledger } from '../../src-main/workspace/ledger.ts'
import { WORKSPACE_FORMAT } from '../../src-main/workspace/schema.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { scratchFolder } from '../support/scratch.js'

const MAC = 'c0:11:22:33:44:01'
const INTERRUPTED = {
  code: 'IDENTITY_MISMATCH',
  message: 'A change of its id or iBeacon numbers was not confirmed, so this record may be behind.',
  remedy: "Read the stone's settings once, which brings the record up to date.",
}
const TIMEOUT = { code: 'TIMEOUT', message: 'No answer.', remedy: 'Try again.' }
const BLANK = { radioId: null, error: null, hardware: null, verifiedAt: null }

const RECORDS = [
  [{ stage: 'reserved', radioId: 'handle' }, { state: 'reserved' }],
  [{ stage: 'imported' }, { state: 'imported' }],
  [{ stage: 'written', error: TIMEOUT }, { state: 'settingUp' }],
  [{ stage: 'written', hardware: '10102' }, { state: 'unverified' }],
  [
    { stage: 'done', verifiedAt: 5 },
    { state: 'verified', changedAt: 5 },
  ],
  [
    { stage: 'done', error: INTERRUPTED },
    { state: 'verified', identityPending: true, error: null },
  ],
  [
    { stage: 'written', radioId: `removed ${MAC}` },
    { state: 'removed', heldFor: MAC, radioId: null },
  ],
  [
    { stage: 'written', radioId: `new id of ${MAC}`, error: INTERRUPTED },
    { state: 'newId', heldFor: MAC, radioId: null, error: null },
  ],
].map(([old, now]) => ({ old: { ...BLANK, ...old }, now }))

test('each kind of record of format 1 gets its state, in a workspace as in a backup, and reads as before', () => {
  const folder = scratchFolder()
  const format1 = { ...WORKSPACE_FORMAT, migrations: WORKSPACE_FORMAT.migrations.slice(0, 1) }
  const database = new Database(join(folder, 'workspace.sqlite'), format1)
  database.run("INSERT INTO sites VALUES ('site', 'Office', 1, '', x'', '', 0, NULL, 0)")
  for (const [index, { old }] of RECORDS.entries()) {
    database.run(
      `INSERT INTO stones (site_id, simulated, stone_id, name, sealed_keys, chosen_by, stage, radio_id, error, hardware, verified_at)
       VALUES ('site', 0, ?, 'Lamp', x'', 'plan', ?, ?, ?, ?, ?)`,
      ...[
        index + 1,
        old.stage,
        old.radioId,
        old.error && JSON.stringify(old.error),
        old.hardware,
        old.verifiedAt,
      ],
    )
  }
  database.close()

  const workspace = Workspace.open(folder)
  onTestFinished(() => workspace.close())
  const records = new Ledger(workspace, { id: 'site' }, false).list()
  expect(records).toMatchObject(RECORDS.map(({ now }) => now))
  expect(records).toMatchObject(RECORDS.map(({ old }) => fromFormat1(old)))
  expect(records.map(published)).toMatchObject(RECORDS.map(({ old }) => old))
})
