/** Keeps a site's records true when its stones are factory reset. */
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { isSuccess, RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'

/** The stone at the other end, or those that a mesh command names. */
export type ResetTargets = 'self' | 'all' | number[]

/** Results that prove that nothing went into the mesh. Firmware before 5 refuses with NOT_IMPLEMENTED. */
const NEVER_SENT: number[] = [RESULT_CODES.NO_ACCESS, RESULT_CODES.NOT_IMPLEMENTED]

function nullIfNoAccess(error: unknown): null {
  if (isRefusal(error, RESULT_CODES.NO_ACCESS, RESULT_CODES.NOT_IMPLEMENTED)) return null
  throw error
}

async function recordsOf(
  ledger: Ledger,
  session: StoneSession,
  heardMac: string | null,
  targets: ResetTargets,
): Promise<StoneRecord[]> {
  const records = ledger.list()
  if (targets !== 'self') {
    // A stone in setup mode is in no mesh.
    if (session.mode === 'setup') return []
    return records.filter(({ stoneId }) => targets === 'all' || targets.includes(stoneId))
  }
  const mac = heardMac ?? (await session.readMac().catch(nullIfNoAccess))
  const byMac = mac === null ? undefined : ledger.byMac(mac)
  if (byMac) return [byMac]
  // Only a Bluetooth session under the site's keys proves that the stone's id is one of this site.
  if (session.mode === 'setup' || session.characteristics === null || session.generation === '0.4') return []
  // By id only where an address is missing: another stone may be using this id too.
  const stoneId = await session.control.getState('stoneId').catch(nullIfNoAccess)
  return records.filter((record) => record.stoneId === stoneId && (mac === null || record.mac === null))
}

/**
 * The records stop claiming `done` before the command leaves, so that a lost answer or a crash cannot leave
 * the claim standing. Their ids cannot be released until the stone itself has agreed.
 */
export async function withResetRecords<Result extends { resultCode: number }>(
  ledger: Ledger,
  stone: { session: StoneSession; heardMac: string | null; targets: ResetTargets },
  send: () => Promise<Result>,
): Promise<Result> {
  const { session, heardMac, targets } = stone
  const records = (await recordsOf(ledger, session, heardMac, targets)).filter(isSetUp)
  const forEach = (transition: (record: StoneRecord) => unknown): void =>
    ledger.transaction(() => records.forEach(transition))

  forEach(({ stoneId }) => ledger.resetPending(stoneId))
  const result = await send()
  // Through the mesh, neither success nor most failures say what each stone did.
  const isRefused =
    targets === 'self' ? !isSuccess(result.resultCode) : NEVER_SENT.includes(result.resultCode)
  if (isRefused) forEach(({ stoneId, resetPending }) => resetPending || ledger.resetRuledOut(stoneId))
  else if (targets === 'self') forEach(({ stoneId }) => ledger.resetConfirmed(stoneId))
  return result
}
