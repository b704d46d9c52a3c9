import type { LineStatus } from '../../../shared/api/dongle.ts'
import type { StoneControl } from '../../stone/control.ts'
import type { OpenSite, Tools } from '../context.ts'

export interface Membership {
  stoneId: number | null
  inSite: boolean
  /** The address that the site's records give a stone of the mesh. */
  macOf(stoneId: number): string | null
}

export const UNIDENTIFIED: Membership = { stoneId: null, inSite: false, macOf: () => null }

/**
 * Whether the attached stone is one of the site's. Its keys cannot be read, and one sphere id in 255 matches by
 * chance, so it takes the site's iBeacon UUID, the site's record of this stone, or its advertisements.
 */
export async function identify(
  control: StoneControl,
  { stone, simulated }: LineStatus,
  open: OpenSite | null,
  { devices }: Tools,
): Promise<Membership> {
  if (!stone?.hasBeenSetUp) return UNIDENTIFIED
  const stoneId = await control.getState('stoneId')
  if (!open) return { ...UNIDENTIFIED, stoneId }
  const ledger = open.ledger(simulated)
  const record = ledger.byMac(stone.mac)
  const sameSphere = stone.sphereId === open.site.sphereId
  const inSite =
    devices.all().some((device) => device.id === stone.mac && device.stoneId === stoneId) ||
    (sameSphere && record?.stoneId === stoneId && record.stage !== 'reserved') ||
    (sameSphere && (await control.getState('ibeaconUuid')) === open.site.ibeaconUuid)
  return { stoneId, inSite, macOf: (id) => ledger.list().find((one) => one.stoneId === id)?.mac ?? null }
}
