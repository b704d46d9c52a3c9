/** One stone's update. Each attempt starts from what the stone advertises, so any attempt can finish another's. */
import type { Device } from '../../../shared/api/devices.ts'
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { parseVersion, reasonToSkip } from '../../../shared/api/firmware.ts'
import type { FirmwareRow } from '../../../shared/api/firmware.ts'
import { Refusal } from '../../stone/control.ts'
import type { StoneControl } from '../../stone/control.ts'
import { intensityOf, switchTo } from '../../stone/operations.ts'
import { sleep } from '../../support/clock.ts'
import { quote } from '../../support/text.ts'
import type { Tools } from '../context.ts'
import type { Turn } from '../jobs/job.ts'
import { DfuClient } from './dfu-client.ts'
import type { FirmwarePackage } from './package.ts'
import { transfer } from './transfer.ts'

export interface Update {
  tools: Tools
  firmware: FirmwarePackage
  /** Also stones that have this version, or a newer one. */
  force: boolean
  /** Throws when this package may not go to this device. */
  checkAllowed(deviceId: string): void
  /** Null from when the old firmware may be gone. */
  record(mac: string, version: string | null): void
}

type StoneTurn = Turn<FirmwareRow>

const SIGHTING_TIMEOUT_MS = 30_000
/** The bootloader may first move the image, page by page. */
const BOOT_TIMEOUT_MS = 90_000
/** Links in a row that bring the transfer no further, before the queue's own pauses take over. */
const MAX_FRUITLESS_LINKS = 4
const RECONNECT_DELAY_MS = 500
const FIRST_SECURE_MAJOR = 3

const FINISH_IT = 'Move closer and update it again: a stone in DFU mode can be finished.'

const isTransient = (error: unknown): boolean => toStudioError(error).kind === 'transient'

export async function updateStone(update: Update, turn: StoneTurn): Promise<Partial<FirmwareRow>> {
  const { device, row } = turn
  update.checkAllowed(device.id)
  // Only the reading back is left of an earlier attempt.
  if (device.mode !== 'dfu' && row.percent === 100) return verify(update, turn)
  if (device.mode !== 'dfu') {
    const skipped = await enterDfuMode(update, turn)
    if (skipped) return skipped
  }
  await send(update, turn)
  turn.onStep('booting')
  if (await nextSighting(update, turn, ({ mode }) => mode !== 'dfu', BOOT_TIMEOUT_MS))
    return verify(update, turn)
  throw new StudioError(
    'NOT_APPLIED',
    `The stone took the firmware, but was not heard running it within ${BOOT_TIMEOUT_MS / 1000} s.`,
    'Check its power. If it is in DFU mode, give it a package that is known to work.',
  )
}

function nextSighting(
  { tools }: Update,
  { device, signal }: StoneTurn,
  test: (device: Device) => boolean,
  timeoutMs = SIGHTING_TIMEOUT_MS,
): Promise<Device | null> {
  return tools.devices.next((heard) => heard.id === device.id && test(heard), timeoutMs, signal)
}

/** Returns the finished row of a stone that needs no update. */
async function enterDfuMode(update: Update, turn: StoneTurn): Promise<Partial<FirmwareRow> | null> {
  turn.onStep('checking', { percent: 0 })
  const skipped = await turn.stone.connect(async (stone) => {
    const { firmware } = await stone.readVersions()
    update.record(turn.mac, firmware)
    const outcome = update.force ? null : reasonToSkip(firmware, update.firmware.info.version)
    if (outcome) return { before: firmware, firmware, outcome }
    requireSecureBootloader(firmware)
    // An earlier attempt may have switched it on already.
    const intensityBefore = turn.row.intensityBefore ?? (await readIntensity(stone.control))
    turn.onStep('entering', { before: firmware, firmware, intensityBefore })
    // The stone may obey without its answer arriving. Its advertisements will tell.
    await stone.control.send('goToDfu').catch((error: unknown) => {
      if (!isTransient(error)) throw error
    })
    return null
  })
  if (skipped || (await nextSighting(update, turn, ({ mode }) => mode === 'dfu'))) return skipped
  throw new StudioError('TIMEOUT', 'The stone was not heard in DFU mode.', 'Move closer and try again.')
}

function requireSecureBootloader(firmware: string | null): void {
  if (firmware !== null && (parseVersion(firmware)?.[0] ?? Infinity) >= FIRST_SECURE_MAJOR) return
  throw new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `The stone ${firmware ? `runs firmware ${firmware}, whose bootloader takes` : 'reports no version, so it may take'} legacy DFU only. It was left as it is.`,
    'Bring it to bootloader 2 and firmware 3 with a tool for legacy DFU first.',
  )
}

/** Connects again after each dropped link, for as long as that gets anywhere. */
async function send(update: Update, turn: StoneTurn): Promise<void> {
  const { length } = update.firmware.image
  let furthest = 0
  let fruitless = 0
  const onProgress = (bytes: number): void => {
    if (bytes > furthest) [furthest, fruitless] = [bytes, 0]
    turn.onStep('sending', { percent: Math.floor((100 * bytes) / length) })
  }
  turn.onStep('sending', { firmware: null, percent: 0 })
  for (;;) {
    try {
      return await sendOverOneLink(update, turn, onProgress)
    } catch (thrown) {
      const { code, message } = toStudioError(thrown)
      // A stone that restarts just then is met with its firmware's services.
      if (!isTransient(thrown) && !hasCode(thrown, 'CHARACTERISTIC_DOES_NOT_EXIST')) throw thrown
      if (++fruitless > MAX_FRUITLESS_LINKS) throw new StudioError(code, message, FINISH_IT)
    }
    await sleep(update.tools.clock, RECONNECT_DELAY_MS, turn.signal)
    const heard = await nextSighting(update, turn, () => true)
    if (!heard)
      throw new StudioError('NO_SCANS_RECEIVED', 'The stone fell silent during its update.', FINISH_IT)
    if (heard.mode === 'dfu') continue
    // Only the last answer was lost.
    if (furthest === length) return
    throw new StudioError('DISCONNECTED', 'The stone left DFU mode with its old firmware.', 'Try again.')
  }
}

async function sendOverOneLink(
  update: Update,
  turn: StoneTurn,
  onProgress: (bytes: number) => void,
): Promise<void> {
  const { device, mac, stone, signal } = turn
  await stone.link(async (link) => {
    // Again, because another adapter may have been plugged in since.
    update.checkAllowed(device.id)
    const dfu = await DfuClient.open(link, update.tools.clock)
    update.record(mac, null)
    await transfer(dfu, update.firmware, onProgress)
  }, signal)
}

async function verify(update: Update, turn: StoneTurn): Promise<Partial<FirmwareRow>> {
  turn.onStep('verifying')
  const { firmware, loadWarning } = await turn.stone
    .connect(async (stone) => ({
      ...(await stone.readVersions()),
      loadWarning: await restoreLoad(stone.control, turn.row.intensityBefore),
    }))
    .catch((thrown: unknown) => {
      const { code, message, remedy } = toStudioError(thrown)
      throw new StudioError(
        code,
        `It took the firmware and started, but could not be checked, and its load may be on. ${message}`,
        remedy,
      )
    })
  update.record(turn.mac, firmware)
  const { version } = update.firmware.info
  if (firmware !== null && (version === null || firmware === version))
    return { firmware, loadWarning, outcome: 'updated' }
  turn.onStep('verifying', { firmware, percent: 0 })
  throw new StudioError(
    'NOT_APPLIED',
    `After the update the stone reports ${firmware ? `firmware ${quote(firmware)}` : 'no version'}${version ? `, not ${version}` : ''}.`,
    'Update it again.',
  )
}

/**
 * Before DFU mode, firmware closes the relay to spare the dimmer (SafeSwitch::goingToDfu). A start goes
 * back to the stored state, which undoes that unless it was stored in time. Returns a warning when the load differs.
 */
async function restoreLoad(stone: StoneControl, before: number | null): Promise<string | null> {
  const now = await readIntensity(stone)
  if (!now || before === null || now === before) return null
  if (before > 0)
    return `It was at ${before}%, and is now at ${now}%. A dimmer may need a minute after a start.`
  try {
    await switchTo(stone, 0)
    return null
  } catch (error) {
    if (isTransient(error)) throw error
    return `It was off, and is now on. ${toStudioError(error).message}`
  }
}

/** Null for a stone that will not tell, such as one without a switch. */
async function readIntensity(stone: StoneControl): Promise<number | null> {
  try {
    return intensityOf(await stone.getState('switchState'))
  } catch (error) {
    if (error instanceof Refusal) return null
    throw error
  }
}
