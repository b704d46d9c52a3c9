/**
 * One attempt at one stone. It keeps no memory of earlier attempts: the ledger and the stone's own
 * advertisements say what is left to do, so a retry and a run after a crash are the same thing.
 */
import type { Device } from '../../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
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
import { AdvertisedKey, proveKey } from '../../ble/key-proof.ts'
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
import { isSetUp } from '../../workspace/ledger.ts'
import { refreshSun } from '../clocks/refresh.ts'
import { settleIdentity, SURVEY_MS } from '../config/identity.ts'
import type { QueueTools } from '../jobs/job.ts'
import { readStone, recordStone } from '../maintenance/adoption.ts'
import type { HeldStone } from '../visits.ts'
import { disagreements } from './match-records.ts'
import type { Outfit } from './outfit.ts'
import type { Reservations } from './reservations.ts'

export interface Attempt extends QueueTools {
  row: PlanRow
  mac: string
  device: Device
  leave: LeaveState
  keys: SiteKeys
  /** The user accepts that a stone of firmware 0.4 gives the keys to anyone who asks. */
  allowUnencrypted?: boolean
  reservations: Reservations
  outfit: Outfit
  handBack?: boolean
  stone: HeldStone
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
  attempt.onStep('check')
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
  const stoneId = attempt.ledger.byMac(attempt.mac)?.stoneId ?? null
  const advertised = new AdvertisedKey(attempt.scanner, attempt.clock, device, stoneId)
  try {
    await adoptIfUnlisted(attempt, advertised)
    await verify(attempt, advertised)
  } finally {
    advertised.stop()
  }
}

async function setUp(attempt: Attempt): Promise<void> {
  requirePossibleDate(attempt.clock.now())
  const { row, mac, device, ledger, reservations, allowUnencrypted = false } = attempt
  const chosen = { id: device.id, mac, deviceType: device.deviceType }
  attempt.onStep('reserve')
  refuseIfIdIsHeard(attempt, reservations.reserve(row, chosen))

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

/** While a stone was reset, another copy of the site may have given its id away. */
function refuseIfIdIsHeard({ devices, device, clock }: Attempt, { stoneId, mac }: StoneRecord): void {
  const rival = devices.all().find((other) => other !== device && other.stoneId === stoneId)
  if (!rival || clock.now() - rival.lastSeen > SURVEY_MS) return
  throw new StudioError(
    'ID_IN_USE',
    `Id ${stoneId} is kept for ${mac}, but ${rival.mac ?? 'a stone in range'} has it now. Nothing was written.`,
    'Remove this stone from the site or release its id, adopt the other one, and try again.',
  )
}

/** A stone without a setup mode cannot be asked for its address, so the one that the radio connected to is trusted. */
function macOf(connection: StoneSession, device: Device): Promise<string> {
  return connection.readMac().catch((error: unknown) => {
    if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED)) return device.mac ?? device.id
    throw error
  })
}

/** A stone with the site's keys and no record was set up from another copy of the site, or after its backup. */
async function adoptIfUnlisted(attempt: Attempt, advertised: AdvertisedKey): Promise<void> {
  const { row, device, ledger, signal } = attempt
  const record = ledger.byMac(attempt.mac)
  if (record && isSetUp(record)) return
  if (device.unencrypted || !(await advertised.holds(signal))) {
    throw new StudioError(
      'ALREADY_SET_UP',
      'The stone is not new: it was set up before, and not from this site. It was left alone.',
      'Check the MAC address. If it is right, factory reset the stone and try again.',
    )
  }
  const found = await attempt.stone.connect((session) => readStone(session, device, attempt.keys), signal)
  const labels = {
    name: row.name,
    ...(row.room !== null && { room: row.room }),
    ...(row.floor && { floor: row.floor }),
  }
  const { stone } = recordStone(attempt, ledger, found, { labels, takeOver: false })
  if (disagreements(row, stone).length === 0) return
  throw new StudioError(
    'ID_IN_USE',
    `The stone is of this site already, with id ${stone.stoneId}, major ${stone.major} and minor ${stone.minor}. It was adopted as it is.`,
    'Give the row those numbers, or leave them empty.',
  )
}

async function verify(attempt: Attempt, advertised: AdvertisedKey): Promise<void> {
  const { row, mac, device, ledger, signal } = attempt
  attempt.onStep('reconnect')
  const found = await attempt.stone.connect(async (connection) => {
    if (await awaitsSetup(connection)) throw didNotReturn()
    const isEncrypted = connection.asMember !== undefined
    const proveMemberKey = (): Promise<void> => {
      attempt.onStep('keys')
      return proveKey(connection, 'member')
    }
    if (isEncrypted) {
      attempt.onStep('admin')
      await proveKey(connection, 'admin')
    }
    await settleIdentity(connection, ledger, mac)
    const record = ledger.byMac(mac)!
    // Before the other checks, so that a load that must be off is not left on by their failure.
    const intensity = intensityToLeave(record, attempt.leave)
    if (intensity !== null) {
      attempt.onStep('switch')
      await switchTo(connection.control, intensity).catch(async (error: unknown) => {
        // Firmware 3 reports its switch under the member key, so this failure may mean that it stored a wrong one.
        if (hasCode(error, 'ENCRYPTION_VALIDATION_FAILED') && connection.isOpen) await proveMemberKey()
        throw error
      })
    }

    attempt.onStep('verify')
    const identity = await readIdentity(connection.control)
    compareIdentity(identityOf(ledger.site, record), identity)
    if (isEncrypted) await proveMemberKey()

    attempt.onStep('time')
    await refreshSun(connection.control, ledger, mac)
    await setLocalTime(connection.control, ledger.place.timeZone)

    // After the switch, which a profile may lock.
    const gotRules = await attempt.outfit(row, connection, mac, attempt.onStep)
    // Writing a rule can end the override that holds the load as it was asked to be left.
    if (gotRules && intensity !== null && !attempt.handBack) await switchTo(connection.control, intensity)

    attempt.onStep('record')
    return { record, identity, isEncrypted, versions: await connection.readVersions() }
  }, signal)

  const { record, identity, isEncrypted, versions } = found
  if (isEncrypted) {
    if (!advertised.isProved) attempt.onStep('keys')
    await advertised.prove(signal)
  }
  ledger.verified(record.stoneId, {
    ...versions,
    name: row.name,
    room: row.room ?? record.room,
    major: identity.ibeaconMajor,
    minor: identity.ibeaconMinor,
    radioId: device.id,
    deviceType: device.deviceType,
  })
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
