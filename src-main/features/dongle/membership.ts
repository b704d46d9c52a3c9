import type { AttachedStone, LineStatus } from '../../../shared/api/dongle.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneControl } from '../../stone/control.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import type { OpenSite, Tools } from '../context.ts'
import type { DeviceList } from '../monitor/device-list.ts'

export interface Membership {
  stoneId: number | null
  inSite: boolean
  /** The address that the site's records give a stone of the mesh. */
  macOf(stoneId: number): string | null
}

export const UNIDENTIFIED: Membership = { stoneId: null, inSite: false, macOf: () => null }

export function addressesIn(ledger: Ledger | undefined): Membership['macOf'] {
  return (stoneId) => ledger?.list().find((record) => record.stoneId === stoneId)?.mac ?? null
}

export function provenOnAir(devices: DeviceList, { mac }: AttachedStone, stoneId: number): boolean {
  return devices.all().some((device) => device.id === mac && device.stoneId === stoneId)
}

/** Includes the sphere id and UUID, so that "uart adopt" stops counting once the dongle is set up for another site. */
const vouchName = ({ site }: OpenSite, { mac, sphereId }: AttachedStone, ibeaconUuid: string): string =>
  `dongle of site ${site.id} ${mac} ${sphereId} ${ibeaconUuid}`

export async function vouchFor(
  control: StoneControl,
  stone: AttachedStone,
  open: OpenSite | null,
  workspace: Workspace,
): Promise<void> {
  if (!open)
    throw new StudioError('WRONG_STATE', 'No site is selected.', 'Select the site of the dongle first.')
  if (!stone.hasBeenSetUp)
    throw new StudioError(
      'WRONG_STATE',
      'The dongle is not set up.',
      'Set it up first, like any other stone.',
    )
  workspace.saveSetting(vouchName(open, stone, await control.getState('ibeaconUuid')), true)
}

/**
 * Whether the attached stone is one of the site's. Its keys cannot be read, and one sphere id in 255 matches by
 * chance, so it takes the site's iBeacon UUID, the site's record of it, its advertisements, or the user's word.
 */
export async function identify(
  control: StoneControl,
  { stone, simulated }: LineStatus,
  open: OpenSite | null,
  { devices, workspace }: Tools,
): Promise<Membership> {
  if (!stone?.hasBeenSetUp) return UNIDENTIFIED
  const stoneId = await control.getState('stoneId')
  if (!open) return { ...UNIDENTIFIED, stoneId }
  const ibeaconUuid = await control.getState('ibeaconUuid')
  const ledger = open.ledger(simulated)
  const record = ledger.byMac(stone.mac)
  const isRecorded = record?.stoneId === stoneId && record.stage !== 'reserved'
  const inSite =
    (stone.sphereId === open.site.sphereId && (isRecorded || ibeaconUuid === open.site.ibeaconUuid)) ||
    provenOnAir(devices, stone, stoneId) ||
    workspace.setting(vouchName(open, stone, ibeaconUuid)) === true
  return { stoneId, inSite, macOf: addressesIn(ledger) }
}
