/**
 * One attempt at one stone. It keeps no memory of earlier attempts: the ledger and the stone's own
 * advertisements say what is left to do, so a retry and a run after a crash are the same thing.
 */
import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { LeaveState, Step } from '../../../shared/api/queue.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import type { StoneIdentity } from '../../../shared/identity.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { isListenOnly } from '../../../shared/protocol/legacy/generations.ts'
import type { SetupPayload } from '../../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { requirePossibleDate } from '../../../shared/stone-time.ts'
import { inDfuMode } from '../../ble/handshake.ts'
import { unsupportedGeneration } from '../../ble/legacy/open.ts'
import {
  awaitsSetup,
  didNotReturn,
  REBOOT_TIMEOUT_MS,
  requireConsentForKeys,
  writeSetup,
} from '../../ble/setup.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import { isRefusal } from '../../stone/control.ts'
import { readIdentity, setLocalTime, switchTo } from '../../stone/operations.ts'
import type { ReadIdentity } from '../../stone/operations.ts'
import type { StoneSession } from '../../stone/session.ts'
import type { Clock } from '../../support/clock.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { settleIdentity } from '../config/identity.ts'
import type { DeviceList } from '../monitor/device-list.ts'
import type { HeldStone } from '../visits.ts'
import type { ApplyProfile } from './plan-profiles.ts'
import type { Reservations } from './reservations.ts'

export interface Attempt {
  row: PlanRow
  mac: string
  device: Device
  leave: LeaveState
  keys: SiteKeys
  /** The user accepts that a stone of firmware 0.4 gives the keys to anyone who asks. */
  allowUnencrypted?: boolean
  ledger: Ledger
  reservations: Reservations
  applyProfile: ApplyProfile
  stone: HeldStone
  devices: DeviceList
  clock: Clock
  signal: AbortSignal
  onStep(step: Step): void
}

const FIELD_LABELS: Record<keyof StoneIdentity, string> = {
  stoneId: 'stone id',
  sphereId: 'sphere id',
  ibeaconUuid: 'iBeacon UUID',
  ibeaconMajor: 'iBeacon major',
  ibeaconMinor: 'iBeacon minor',
}

export async function provisionStone(attempt: Attempt): Promise<void> {
  const { device, devices, signal } = attempt
  if (device.mode === 'dfu') throw inDfuMode()
  if (device.mode === 'unknown') {
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      'The stone advertises in a format that is not known.',
      'Update it with the Crownstone app, then factory reset it.',
    )
  }
  if (isListenOnly(device.generation)) throw unsupportedGeneration([device.generation])
  // An unencrypted stone advertises its id before its setup is complete, so only a visit tells.
  const mayBeHalfway = device.unencrypted && attempt.ledger.byMac(attempt.mac)?.state === 'settingUp'
  if (device.mode === 'setup' || mayBeHalfway) {
    await setUp(attempt)
    attempt.onStep('reboot')
    const isBack = (heard: Device): boolean => heard.id === device.id && heard.mode === 'normal'
    if (!(await devices.next(isBack, REBOOT_TIMEOUT_MS, signal))) throw didNotReturn()
  }
  await verify(attempt)
}

async function setUp(attempt: Attempt): Promise<void> {
  requirePossibleDate(attempt.clock.now())
  const { row, mac, device, ledger, reservations, allowUnencrypted = false } = attempt
  const chosen = { id: device.id, mac, deviceType: device.deviceType }
  attempt.onStep('reserve')
  reservations.reserve(row, chosen)

  attempt.onStep('connect')
  await attempt.stone.connect(async (connection) => {
    // It restarted since it was heard, so an earlier write did arrive.
    if (!(await awaitsSetup(connection))) return
    requireConsentForKeys(connection, allowUnencrypted)
    const ownMac = await macOf(connection, device)
    if (ownMac !== mac) {
      throw new StudioError(
        'IDENTITY_MISMATCH',
        `The stone gives its MAC address as ${ownMac}, not ${mac}. Nothing was written to it.`,
        'Switch Bluetooth off and on, and try again.',
      )
    }
    // From here on the stone may hold the keys, so the ledger says so first.
    const payload = ledger.transaction(() => {
      const record = reservations.claim(row, chosen)
      ledger.setupBegun(record.stoneId, device.state?.relay ?? null)
      const { meshDeviceKey } = ledger.keysOf(record.stoneId)
      return { ...attempt.keys, meshDeviceKey, ...identityOf(ledger.site, record) } as SetupPayload
    })
    attempt.onStep('setup')
    await writeSetup(connection, payload, { allowUnencrypted })
  }, attempt.signal)
}

/** Without a setup mode a stone does not give its address, and the one that the radio connected to has to do. */
function macOf(connection: StoneSession, device: Device): Promise<string> {
  return connection.readMac().catch((error: unknown) => {
    if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED)) return device.mac ?? device.id
    throw error
  })
}

async function verify(attempt: Attempt): Promise<void> {
  const { row, device, ledger } = attempt
  if ((ledger.byMac(attempt.mac)?.stage ?? 'reserved') === 'reserved') {
    throw new StudioError(
      'ALREADY_SET_UP',
      'The stone is not new: it was set up before, and not from this site. It was left alone.',
      'Check the MAC address. If it is right, factory reset the stone and try again.',
    )
  }

  attempt.onStep('reconnect')
  await attempt.stone.connect(async (connection) => {
    if (await awaitsSetup(connection)) throw didNotReturn()
    await settleIdentity(connection, ledger, attempt.mac)
    const record = ledger.byMac(attempt.mac)!
    // First of all, so that a load that must be off is not left on by a later failure.
    const intensity = intensityToLeave(record, attempt.leave)
    if (intensity !== null) {
      attempt.onStep('switch')
      await switchTo(connection.control, intensity)
    }

    attempt.onStep('verify')
    const identity = await readIdentity(connection.control)
    compareIdentity(identityOf(ledger.site, record), identity)

    attempt.onStep('time')
    await setLocalTime(connection.control)

    // After the switch, which a profile may lock.
    if (row.profile !== undefined) {
      attempt.onStep('profile')
      await attempt.applyProfile(row.profile, connection, attempt.mac)
    }

    attempt.onStep('record')
    ledger.verified(record.stoneId, {
      ...(await connection.readVersions()),
      name: row.name,
      room: row.room ?? record.room,
      major: identity.ibeaconMajor,
      minor: identity.ibeaconMinor,
      radioId: device.id,
      deviceType: device.deviceType,
    })
  }, attempt.signal)
}

/** Null leaves the switch alone: a stone that was in use before this plan is only checked. */
export function intensityToLeave(record: StoneRecord, leave: LeaveState): number | null {
  if (record.state !== 'settingUp' || !describeDeviceType(record.deviceType ?? 0).switches) return null
  const on = leave === 'as-found' ? record.relayBefore === true : leave === 'on'
  return on ? 100 : 0
}

/** An imported stone may lack its major and minor. */
function identityOf(site: Site, record: StoneRecord): Partial<StoneIdentity> {
  return {
    stoneId: record.stoneId,
    sphereId: site.sphereId,
    ibeaconUuid: site.ibeaconUuid,
    ibeaconMajor: record.major ?? undefined,
    ibeaconMinor: record.minor ?? undefined,
  }
}

function compareIdentity(expected: Partial<StoneIdentity>, found: ReadIdentity): void {
  const differences = (Object.keys(FIELD_LABELS) as (keyof StoneIdentity)[])
    .filter(
      (field) =>
        expected[field] !== undefined && found[field] !== undefined && expected[field] !== found[field],
    )
    .map((field) => `${FIELD_LABELS[field]} is ${found[field]}, not ${expected[field]}`)
  if (differences.length === 0) return
  throw new StudioError(
    'IDENTITY_MISMATCH',
    `The stone's ${differences.join('; its ')}.`,
    'Factory reset the stone, then try this row again.',
  )
}
