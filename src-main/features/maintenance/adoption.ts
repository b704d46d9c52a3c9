/** Makes a record for a stone that holds the site's keys already. It only reads from the stone. */
import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { canTakeOverSphere } from '../../../shared/api/maintenance.ts'
import type { StoneOutcome } from '../../../shared/api/maintenance.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import type { StoneIdentity } from '../../../shared/identity.ts'
import { provableLevels, proveKey } from '../../ble/key-proof.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import { readIdentity } from '../../stone/operations.ts'
import type { ReadIdentity } from '../../stone/operations.ts'
import type { StoneSession, Versions } from '../../stone/session.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { takeOverSphere } from '../../workspace/sphere-identity.ts'
import type { Tools } from '../context.ts'
import { describeRecord } from '../provisioning/check-plan.ts'
import { relabel } from '../provisioning/labels.ts'
import { nameBeforeRemoval } from './removal.ts'

export interface FoundStone {
  device: Device
  mac: string
  identity: ReadIdentity
  versions: Versions
}

export interface AdoptionChoices {
  labels: Partial<Pick<StoneRecord, 'name' | 'room' | 'floor'>>
  /** Gives the site the stone's sphere id and UUID. */
  takeOver: boolean
}

export async function readStone(session: StoneSession, device: Device, keys: KnownKeys): Promise<FoundStone> {
  if (session.mode === 'setup' || session.level !== 'admin') {
    throw session.mode === 'setup'
      ? new StudioError('DIFFERENT_MODE_THAN_REQUIRED', 'The stone is new.', 'Set it up instead.')
      : new StudioError(
          'NO_ENCRYPTION_KEYS_SET',
          "Reading a stone's identity takes the admin key.",
          'Import it.',
        )
  }
  for (const level of provableLevels(session, keys)) await proveKey(session, level)
  return {
    device,
    mac: device.mac ?? (await session.readMac()),
    identity: await readIdentity(session.control),
    versions: await session.readVersions(),
  }
}

function sphereMismatch(site: Site, { sphereId, ibeaconUuid }: StoneIdentity): ErrorInfo | null {
  const differences = [
    sphereId !== site.sphereId && `sphere id is ${sphereId}, not ${site.sphereId}`,
    ibeaconUuid !== site.ibeaconUuid && `iBeacon UUID is ${ibeaconUuid}, not ${site.ibeaconUuid}`,
  ].filter(Boolean)
  if (differences.length === 0) return null
  return {
    code: 'IDENTITY_MISMATCH',
    message: `The stone's ${differences.join('; its ')}.`,
    remedy: "Give it the site's values in its settings, or remove it and set it up again.",
  }
}

/** The record that was kept for this stone: an imported one without an address, or one left by its removal. */
function claimId(ledger: Ledger, { mac, identity: { stoneId } }: FoundStone): StoneRecord | undefined {
  const own = ledger.byMac(mac)
  if (own && own.stage !== 'reserved') {
    throw new StudioError(
      own.stoneId === stoneId ? 'ALREADY_EXISTS' : 'IDENTITY_MISMATCH',
      `The site has a record of ${describeRecord(own)} already, with id ${own.stoneId}. The stone has id ${stoneId}.`,
      own.stoneId === stoneId ? 'There is nothing to adopt.' : 'Remove it and set it up again.',
    )
  }
  const awaitsIt = (record: StoneRecord): boolean =>
    record.simulated === ledger.simulated &&
    ((record.mac ?? record.heldFor) === mac || (record.mac === null && record.stage === 'imported'))
  const holders = ledger.occupants().filter((record) => record.stoneId === stoneId)
  const rival = holders.find((record) => !awaitsIt(record))
  if (rival) {
    throw new StudioError(
      'ID_IN_USE',
      `${mac} has id ${stoneId}, which is in use by ${describeRecord(rival)}. The mesh cannot tell the two apart.`,
      'It was not adopted. Give it another id in its settings, or factory reset it.',
    )
  }
  // Someone else set it up, so what was reserved for it here is not on it.
  if (own) ledger.remove(own.stoneId)
  return own ?? holders[0]
}

export function recordStone(
  { workspace }: Tools,
  ledger: Ledger,
  found: FoundStone,
  { labels, takeOver }: AdoptionChoices,
): StoneOutcome {
  const { device, mac, versions } = found
  // The oldest firmware has no sphere id, so there is none to disagree with.
  const identity = { ...found.identity, sphereId: found.identity.sphereId ?? ledger.site.sphereId }
  const { stoneId, sphereId, ibeaconUuid, ibeaconMajor: major, ibeaconMinor: minor } = identity
  const mismatch = sphereMismatch(ledger.site, identity)
  const takesOver = takeOver && mismatch !== null
  if (takesOver && ledger.simulated) {
    const cause = "A simulated stone cannot change a site's sphere id or UUID."
    throw new StudioError('WRONG_STATE', cause, 'Adopt it without that.')
  }
  // A site can take over a stone's sphere id and UUID only while it has no stones, so this one is not recorded yet.
  if (mismatch && !takeOver && !ledger.simulated && canTakeOverSphere(ledger.site, ledger.list())) {
    const remedy = "It was not adopted. The site has no stones yet, so let it take over the stone's values."
    throw new StudioError(mismatch.code, mismatch.message, remedy)
  }
  const error = takesOver ? null : mismatch

  ledger.transaction(() => {
    if (takesOver) takeOverSphere(workspace, ledger.site, identity)
    const kept = claimId(ledger, found)
    if (kept) relabel(ledger, kept, labels)
    const fields = {
      ...versions,
      name: kept ? nameBeforeRemoval(kept) : `Stone ${stoneId}`,
      room: kept?.room ?? null,
      ...labels,
      mac,
      major,
      minor,
      radioId: device.id,
      deviceType: device.deviceType,
      chosenBy: 'import',
      error,
    } as const
    if (ledger.byId(stoneId)) ledger.adopted(stoneId, fields)
    else ledger.insert({ stoneId, state: 'imported', ...fields }, {})
    if (!error) ledger.verified(stoneId, {})
  })

  const notes = error ? [`${error.message} It is recorded, to keep its id taken, but not as verified.`] : []
  if (takesOver) {
    // Every ledger of the open site shares this object.
    Object.assign(ledger.site, { sphereId, ibeaconUuid })
    notes.push(`The site now has sphere id ${sphereId} and iBeacon UUID ${ibeaconUuid}.`)
  }
  const twin = ledger
    .list()
    .find((other) => other.mac !== mac && other.major === major && other.minor === minor)
  if (twin) notes.push(`It shares major ${major} and minor ${minor} with ${describeRecord(twin)}.`)
  return { stone: ledger.byId(stoneId)!, notes }
}
