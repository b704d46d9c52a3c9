/** Keeps the site's records true while a stone's id or iBeacon numbers change. */
import type { SettingChange } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { StoneSession } from '../../stone/session.ts'
import { refuseIfNotAllowed } from '../../workspace/id-allowance.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { RECORDED_IDENTITY } from './guard.ts'
import { readSettings } from './reading.ts'
import type { Values } from './table.ts'

/** Long enough for stones that already hold the site's keys to prove it and show their ids. */
export const SURVEY_MS = 5000

/** While an id changes, the old and the new one are both held. */
const holdsOf = (ledger: Ledger, mac: string): StoneRecord[] =>
  ledger.list().filter(({ state, heldFor }) => state === 'newId' && heldFor === mac)

export const changesIdentity = (changes: SettingChange[]): boolean =>
  changes.some(({ name }) => RECORDED_IDENTITY.includes(name))

function refuseClashes(ledger: Ledger, mac: string, wanted: Values, idsOnAir: ReadonlySet<number>): void {
  for (const name of ['sphereId', 'ibeaconUuid'] as const) {
    if (name in wanted && wanted[name] !== ledger.site[name]) {
      const cause = `Every stone of this site has ${name} ${ledger.site[name]}.`
      throw new StudioError(
        'INVALID_INPUT',
        cause,
        'To move a stone, factory reset it and set it up in the other site.',
      )
    }
  }
  const others = ledger.occupants().filter((record) => record.mac !== mac)
  const holder = others.find((record) => record.stoneId === wanted.stoneId)
  if (holder || idsOnAir.has(Number(wanted.stoneId))) {
    const who = holder ? `"${holder.name}"` : "a stone in range with this site's keys"
    throw new StudioError('ID_IN_USE', `Id ${wanted.stoneId} is in use by ${who}.`, 'Choose another id.')
  }
  if ('stoneId' in wanted && wanted.stoneId !== ledger.byMac(mac)?.stoneId)
    refuseIfNotAllowed(ledger, Number(wanted.stoneId))
  const twin = others.find(
    ({ major, minor }) => major === wanted.ibeaconMajor && minor === wanted.ibeaconMinor,
  )
  if (twin) {
    const cause = `Major ${twin.major} with minor ${twin.minor} is in use by "${twin.name}".`
    throw new StudioError('ID_IN_USE', cause, 'Change one of them.')
  }
}

async function readNumbers(stone: StoneSession): Promise<[stoneId: number, major: number, minor: number]> {
  const readings = await readSettings(stone, ['stored'], ['stoneId', 'ibeaconMajor', 'ibeaconMinor'])
  return readings.map(({ stored }) => Number(stored)) as [number, number, number]
}

/** Checks the new identity, and has it on disk before it is on the stone. `settleIdentity` follows the write. */
export async function holdIdentity(
  stone: StoneSession,
  ledger: Ledger,
  mac: string,
  changes: SettingChange[],
  idsOnAir: ReadonlySet<number>,
): Promise<void> {
  const wanted: Values = Object.fromEntries(changes.map(({ name, after }) => [name, after.stored]))
  const [stoneId, major, minor] = await readNumbers(stone)
  if ('ibeaconMajor' in wanted || 'ibeaconMinor' in wanted) {
    wanted.ibeaconMajor ??= major
    wanted.ibeaconMinor ??= minor
  }
  ledger.transaction(() => {
    refuseClashes(ledger, mac, wanted, idsOnAir)
    const record = ledger.byMac(mac)
    if (record) ledger.identityChangeBegun(record.stoneId)
    const newId = Number(wanted.stoneId ?? stoneId)
    if (newId === stoneId || newId === record?.stoneId) return
    const name = record ? `${record.name} (new id)` : `Stone ${newId}`
    const hold = { state: 'newId', heldFor: mac, identityPending: true } as const
    ledger.insert({ stoneId: newId, name, chosenBy: 'import', ...hold }, {})
  })
}

function isUnsettled(ledger: Ledger, mac: string): boolean {
  return ledger.byMac(mac)?.identityPending || holdsOf(ledger, mac).length > 0
}

/** Makes the records say what the stone says. Also mends them after a crash or a lost link. */
export async function settleIdentity(stone: StoneSession, ledger: Ledger, mac: string): Promise<void> {
  if (stone.level !== 'admin' || !isUnsettled(ledger, mac)) return
  const [stoneId, major, minor] = await readNumbers(stone)
  ledger.transaction(() => {
    const record = ledger.byMac(mac)
    for (const hold of holdsOf(ledger, mac)) {
      // A stone that the site had no record of gets one, so that its new id stays taken.
      if (!record && hold.stoneId === stoneId) {
        ledger.adopted(stoneId, { mac, major, minor })
      } else ledger.remove(hold.stoneId)
    }
    if (!record) return
    const isTaken = ledger.list().some((other) => other.stoneId === stoneId && other.mac !== mac)
    // With an id that is another's, the record keeps its doubt until the stone is given a free one.
    if (stoneId > 0 && !isTaken) ledger.identityRead(record.stoneId, { stoneId, major, minor })
  })
}
