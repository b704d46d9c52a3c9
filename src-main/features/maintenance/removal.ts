/** Takes a stone out of a site. Its id is freed only once the stone was heard in setup mode. */
import type { Device } from '../../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { KEEPS_KEYS_WARNING } from '../../../shared/api/maintenance.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { FACTORY_RESET_CODE } from '../../../shared/protocol/payloads.ts'
import { REBOOT_TIMEOUT_MS } from '../../ble/setup.ts'
import { Refusal } from '../../stone/control.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Tools } from '../context.ts'
import { recordOf } from '../monitor/naming.ts'
import { MAX_TEXT_LENGTH } from '../plans/fields.ts'
import type { HeldStone } from '../visits.ts'

const LISTEN_MS = 10_000
const SUFFIX = ' (removed)'

export interface RemovalJob {
  tools: Tools
  ledger: Ledger
  record: StoneRecord
  signal: AbortSignal
}

export function removeWithoutReset(ledger: Ledger, { stoneId, name }: StoneRecord): void {
  ledger.removedWithoutReset(stoneId, [...name].slice(0, MAX_TEXT_LENGTH - SUFFIX.length).join('') + SUFFIX)
}

/** The name that the stone had before `removeWithoutReset`. */
export function nameBeforeRemoval({ name, state }: StoneRecord): string {
  return state === 'removed' && name.endsWith(SUFFIX) ? name.slice(0, -SUFFIX.length) : name
}

export async function resetAndRemove(job: RemovalJob): Promise<void> {
  const { tools, ledger, record, signal } = job
  const device = await tools.devices.next((heard) => recordOf(heard, [record]) === record, LISTEN_MS, signal)
  if (!device) {
    throw new StudioError(
      'NO_SCANS_RECEIVED',
      `"${record.name}" was not heard in ${LISTEN_MS / 1000} s, so it was not reset and stays in the site.`,
      `Move closer, or remove it without a reset. ${KEEPS_KEYS_WARNING}`,
    )
  }
  if (device.mode !== 'setup')
    await tools.visits.hold(device.id, (stone) => reset(job, device, stone), signal)
  ledger.transaction(() => {
    // Another process may have given the id to another stone meanwhile.
    if (ledger.byId(record.stoneId)?.mac === record.mac) ledger.remove(record.stoneId)
  })
}

async function reset(
  { tools, ledger, record, signal }: RemovalJob,
  { id }: Device,
  stone: HeldStone,
): Promise<void> {
  await stone.connect(async (connection) => {
    if (connection.mode === 'setup') return
    // Where addresses are hidden it was known by its id, which a second stone may hold too.
    const mac =
      tools.devices.get(id)?.mac ?? (id === record.radioId ? record.mac : await connection.readMac())
    if (mac !== record.mac) {
      const cause = `The stone that was heard with id ${record.stoneId} is ${mac}, not ${record.mac}. It was left alone.`
      throw new StudioError('IDENTITY_MISMATCH', cause, 'Give one of the two another id.')
    }
    ledger.resetPending(record.stoneId)
    await connection.control.send('factoryReset', { code: FACTORY_RESET_CODE }).catch((error: unknown) => {
      if (error instanceof Refusal) ledger.resetRuledOut(record.stoneId)
      // Without an answer, its advertisements tell whether the command arrived.
      if (!hasCode(error, 'DISCONNECTED', 'TIMEOUT')) throw error
    })
  }, signal)
  const isReset = (heard: Device): boolean => heard.id === id && heard.mode === 'setup'
  if (await tools.devices.next(isReset, REBOOT_TIMEOUT_MS, signal)) return
  throw new StudioError(
    'NOT_APPLIED',
    `"${record.name}" was not heard in setup mode after the reset, so it stays in the site.`,
    'Stand closer, since a reset stone has a weak signal, and remove it again.',
  )
}
