/**
 * One stone's update, a package at a time. Each round starts from what the stone advertises and says of itself,
 * so any attempt can finish another's.
 */
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { FirmwareRow, Offer, PackageKind } from '../../../shared/api/firmware.ts'
import { USE_LEGACY_TOOL } from '../../../shared/protocol/dfu.ts'
import { planUpdate } from '../../../shared/update-plan.ts'
import type { StoneFacts, UpdatePlan } from '../../../shared/update-plan.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import { readBootloader, unlessRefused } from '../../stone/operations.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import { quote } from '../../support/text.ts'
import type { QueueTools, Turn } from '../jobs/job.ts'
import { restoreClock } from './clock.ts'
import { DfuClient } from './dfu-client.ts'
import {
  isInDfu,
  isTransient,
  listenTo,
  reachesDfuMode,
  SIGHTING_TIMEOUT_MS,
  staysOutOfDfuMode,
} from './dfu-mode.ts'
import type { Listen } from './dfu-mode.ts'
import { readIntensity, restoreLoad } from './load.ts'
import { offerOf } from './release-folder.ts'
import type { Packages } from './release-folder.ts'
import { transfer } from './transfer.ts'

export interface Update {
  tools: QueueTools
  packages: Packages
  /** Also stones that have this firmware, or a newer one. */
  force: boolean
  /** Throws when these packages may not go to this device. */
  checkAllowed(deviceId: string): void
}

/** A bootloader that is about to restart may still be heard, so for this long DFU mode is not believed. */
const SETTLE_MS = 15_000
/** The bootloader may first move the image, page by page. */
const BOOT_TIMEOUT_MS = 90_000
/** Links in a row that bring the transfer no further, before the queue's own pauses take over. */
const MAX_FRUITLESS_LINKS = 4
const RECONNECT_DELAY_MS = 500

const FINISH_IT = 'Move closer and update it again: a stone in DFU mode can be finished.'

/**
 * Firmware 5's mesh stack calls the address in the last word of RAM, where bootloader 2.0.0 leaves its own exit.
 * Only a power cut clears that word.
 */
const CUT_POWER =
  'Cut its power for a few seconds now. Until then, what bootloader 2.0.0 left in its memory hangs firmware 5 that is set up.'

const SENDING = { bootloader: 'sendingBootloader', firmware: 'sending' } as const

/** One attempt. What the next one needs to know goes into the row. */
export class StoneUpdate {
  private readonly listen: Listen
  /** The packages that the bootloader accepted in this attempt. None is sent twice. */
  private readonly accepted = new Set<PackageKind>()
  private board: number | null = null
  private hardware: string | null = null

  constructor(
    private readonly update: Update,
    private readonly turn: Turn<FirmwareRow>,
  ) {
    this.listen = listenTo(update.tools.devices, turn.device.id, turn.signal)
  }

  async run(): Promise<Partial<FirmwareRow>> {
    this.update.checkAllowed(this.turn.device.id)
    for (let inDfu = isInDfu(this.turn.device); ;) {
      if (!inDfu) {
        const finished = await this.finishOrEnterDfuMode()
        if (finished) return finished
      }
      const sent = await this.takeStep().catch(async (error: unknown) => {
        if (!isTransient(error)) await this.putBack()
        throw error
      })
      if (sent) this.accepted.add(sent)
      inDfu = await this.awaitRestart()
      if (inDfu && sent !== 'bootloader') throw startsNothing(sent)
    }
  }

  private get row(): Readonly<FirmwareRow> {
    return this.turn.row
  }

  /**
   * Bootloader 2.0.0 leaves a word in RAM that hangs firmware 5 until a power cut. Firmware 3 and 4 overwrite it
   * as they run.
   */
  private get needsPowerCut(): boolean {
    const { delivered, bootloaderBefore, before } = this.row
    const left = delivered.includes('bootloader') && isOlderThan(bootloaderBefore, '2.1.0')
    return Boolean(left) && !isOlderThan(before, '5.0.0')
  }

  private note(changes: Partial<FirmwareRow>): void {
    this.turn.onStep(this.row.step!, changes)
  }

  private record(change: (stoneId: number) => void): void {
    const record = this.update.tools.ledger.byMac(this.turn.mac)
    if (record) change(record.stoneId)
  }

  /** What the stone has said in this job, and for the rest its record. */
  private plan(offer: Offer = offerOf(this.update.packages)): UpdatePlan {
    const { row } = this
    const record = this.update.tools.ledger.byMac(this.turn.mac)
    const facts: StoneFacts = {
      inDfu: row.firmware === null,
      firmware: row.firmware ?? row.before ?? record?.firmware ?? null,
      bootloader: row.bootloader ?? record?.bootloader ?? null,
      hardware: this.hardware ?? record?.hardware ?? null,
      board: this.board,
    }
    const plan = planUpdate(facts, offer, this.update.force)
    this.note({ planned: plan.steps })
    return plan
  }

  private noteBootloader(bootloader: string | null): void {
    const isOriginal = !this.row.delivered.includes('bootloader')
    this.record((stoneId) => this.update.tools.ledger.update(stoneId, { bootloader }))
    this.note({ bootloader, ...(isOriginal && { bootloaderBefore: bootloader }) })
  }

  /** Returns the finished row of a stone that needs nothing more. */
  private async finishOrEnterDfuMode(): Promise<Partial<FirmwareRow> | null> {
    const { stone, onStep, signal } = this.turn
    onStep(this.row.delivered.length > 0 ? 'verifying' : 'checking')
    const finished = await stone.connect(async (session) => {
      const verdict = await this.examine(session)
      if (verdict.steps.length > 0) return this.askForDfuMode(session)
      await this.settle(session)
      if (this.row.delivered.length > 0) {
        const advice = await restoreClock(session, this.update.tools.ledger, this.turn.mac)
        if (advice) this.note({ advice })
      }
      if (session.mode === 'setup' && this.needsPowerCut) this.note({ advice: CUT_POWER })
      if (verdict.refusal) throw StudioError.fromJSON(verdict.refusal)
      return { outcome: this.row.delivered.length > 0 ? ('updated' as const) : verdict.skipped }
    }, signal)
    if (finished) return finished
    const askAgain = (): Promise<unknown> => stone.connect(({ control }) => control.send('goToDfu'), signal)
    if (await reachesDfuMode(this.listen, askAgain)) return null
    await stone.connect((session) => this.settle(session), signal)
    throw staysOutOfDfuMode()
  }

  /** Reads and records what a running stone has, and says what follows from that. */
  private async examine(session: StoneSession): Promise<UpdatePlan> {
    const { ledger } = this.update.tools
    const offer = offerOf(this.update.packages)
    const hasNewFirmware = this.row.delivered.includes('firmware')
    const { firmware, hardware } = await session.readVersions()
    this.hardware = hardware
    this.record((stoneId) =>
      ledger.dfuEnded(stoneId, { ...(firmware && { firmware }), ...(hardware && { hardware }) }),
    )
    this.note({ firmware, ...(!hasNewFirmware && { before: firmware }) })
    if (firmware === null && !hasNewFirmware) return refused(reportsNoVersion())
    if (firmware !== null && !isOlderThan(firmware, '5.0.0')) {
      const bootloader = await readBootloader(session.control)
      if (bootloader) this.noteBootloader(bootloader)
      if (!hasNewFirmware) this.board = (await unlessRefused(session.control.send('getUicr')))?.board ?? null
    }
    if (!hasNewFirmware) {
      const plan = this.plan()
      const entersFive =
        isOlderThan(firmware, '5.0.0') && !isOlderThan(offer.firmware?.version ?? null, '5.0.0')
      if (!entersFive || !plan.steps.includes('firmware')) return plan
      const meshEnabled = await unlessRefused(session.control.getState('meshEnabled', 'stored'))
      return meshEnabled === false ? refused(hasMeshOff()) : plan
    }
    const { version } = offer.firmware!
    if (firmware !== null && (version === null || firmware === version))
      return this.plan({ ...offer, firmware: null })
    this.note({ delivered: this.row.delivered.filter((kind) => kind !== 'firmware') })
    return refused(notApplied('firmware', firmware, version))
  }

  private async askForDfuMode({ control }: StoneSession): Promise<null> {
    // An earlier round may have switched it on already.
    const { disturbed } = this.row
    const intensityBefore = disturbed ? this.row.intensityBefore : await readIntensity(control)
    this.turn.onStep('entering', { intensityBefore, disturbed: true, percent: 0 })
    this.record((stoneId) => this.update.tools.ledger.dfuBegun(stoneId))
    await control.send('goToDfu').catch((error: unknown) => {
      // The stone may obey without its answer arriving.
      if (isTransient(error)) return
      this.record((stoneId) => this.update.tools.ledger.dfuEnded(stoneId))
      this.note({ disturbed })
      throw error
    })
    return null
  }

  /** For a stone that runs its firmware and gets no further package: puts its load back to what it was. */
  private async settle({ control }: StoneSession): Promise<void> {
    if (!this.row.disturbed) return
    this.record((stoneId) => this.update.tools.ledger.dfuEnded(stoneId))
    this.note({ loadWarning: await restoreLoad(control, this.row.intensityBefore), disturbed: false })
  }

  /** After a refusal in DFU mode. A stone that still has its firmware would otherwise wait there for two minutes. */
  private async putBack(): Promise<void> {
    if (!this.row.disturbed || this.row.firmware === null) return
    try {
      await this.inBootloader((dfu) => dfu.leave())
      if (await this.listen((heard) => !isInDfu(heard), SIGHTING_TIMEOUT_MS))
        await this.turn.stone.connect((session) => this.settle(session), this.turn.signal)
    } catch {
      // The refusal is what the user needs to read. The row adds that the stone was left disturbed.
    }
  }

  private inBootloader<T>(work: (dfu: DfuClient) => Promise<T>): Promise<T> {
    const { stone, device, signal } = this.turn
    return stone.link(async (link) => {
      // Checked again, because another adapter may have been plugged in since.
      this.update.checkAllowed(device.id)
      return work(await DfuClient.open(link, this.update.tools.clock))
    }, signal)
  }

  /**
   * Sends the next package, or lets a stone go that needs none. Either way it restarts. Connects again after each
   * dropped link, for as long as that gets anywhere.
   */
  private async takeStep(): Promise<PackageKind | null> {
    const progress: Progress = { kind: null, bytes: 0, fruitlessLinks: 0 }
    this.turn.onStep('choosing')
    this.record((stoneId) => this.update.tools.ledger.dfuBegun(stoneId))
    for (;;) {
      try {
        return await this.inBootloader((dfu) => this.sendNext(dfu, progress))
      } catch (thrown) {
        if (!isTransient(thrown) && !hasCode(thrown, 'CHARACTERISTIC_DOES_NOT_EXIST')) throw thrown
        const { code, message } = toStudioError(thrown)
        if (++progress.fruitlessLinks > MAX_FRUITLESS_LINKS) throw new StudioError(code, message, FINISH_IT)
      }
      await sleep(this.update.tools.clock, RECONNECT_DELAY_MS, this.turn.signal)
      const heard = await this.listen(() => true, SIGHTING_TIMEOUT_MS)
      if (!heard)
        throw new StudioError('NO_SCANS_RECEIVED', 'The stone fell silent during its update.', FINISH_IT)
      // Perhaps only the last answer was lost. The next attempt asks the stone.
      if (!isInDfu(heard))
        throw new StudioError('DISCONNECTED', 'The stone left DFU mode during its update.', 'Try again.')
    }
  }

  private async sendNext(dfu: DfuClient, progress: Progress): Promise<PackageKind | null> {
    this.noteBootloader(dfu.version)
    const { steps, refusal } = this.plan()
    if (refusal) throw StudioError.fromJSON(refusal)
    const [kind] = steps
    if (!kind) return dfu.leave().then(() => null)
    const sent = this.update.packages[kind]!
    if (this.accepted.has(kind)) throw notApplied(kind, dfu.version, sent.info.version)
    if (kind !== progress.kind) Object.assign(progress, { kind, bytes: 0 })
    // Once the bootloader accepts a firmware's init packet, it erases the firmware that the stone has.
    this.turn.onStep(SENDING[kind], {
      written: true,
      percent: Math.floor((100 * progress.bytes) / sent.image.length),
      ...(kind === 'firmware' && { firmware: null }),
    })
    await transfer(dfu, sent, (bytes) => {
      if (bytes > progress.bytes) progress.fruitlessLinks = 0
      progress.bytes = Math.max(bytes, progress.bytes)
      this.note({ percent: Math.floor((100 * bytes) / sent.image.length) })
      if (bytes === sent.image.length) this.noteDelivered(kind)
    })
    return kind
  }

  private noteDelivered(kind: PackageKind): void {
    this.note({ delivered: [...new Set([...this.row.delivered, kind])] })
    // From here on the bootloader's version is unknown until it is read again.
    if (kind === 'bootloader') this.noteBootloader(null)
  }

  /** True when it comes back in DFU mode. */
  private async awaitRestart(): Promise<boolean> {
    this.turn.onStep('booting')
    const heard =
      (await this.listen((device) => !isInDfu(device), SETTLE_MS)) ??
      (await this.listen(() => true, BOOT_TIMEOUT_MS - SETTLE_MS))
    if (heard) return isInDfu(heard)
    throw new StudioError(
      'NOT_APPLIED',
      `The stone restarted, and was not heard again within ${BOOT_TIMEOUT_MS / 1000} s.`,
      this.needsPowerCut ? CUT_POWER : 'Check its power, and update it again.',
    )
  }
}

interface Progress {
  kind: PackageKind | null
  /** The furthest that any link got. */
  bytes: number
  fruitlessLinks: number
}

const refused = (error: StudioError): UpdatePlan => ({ steps: [], skipped: null, refusal: error.toJSON() })

function hasMeshOff(): StudioError {
  const cause = 'Its mesh is switched off. An update keeps that, and firmware 5 then hangs at every boot.'
  return new StudioError('WRONG_STATE', cause, 'Set meshEnabled on, and update it again.')
}

function reportsNoVersion(): StudioError {
  const cause = 'The stone reports no version, so it may have a legacy bootloader, which takes no Secure DFU.'
  return new StudioError('PROTOCOL_NOT_SUPPORTED', cause, USE_LEGACY_TOOL)
}

function notApplied(kind: PackageKind, found: string | null, wanted: string | null): StudioError {
  const has = found ? `${kind} ${quote(found)}` : 'no version'
  return new StudioError(
    'NOT_APPLIED',
    `After the update the stone reports ${has}${wanted ? `, not ${wanted}` : ''}.`,
    'Update it again.',
  )
}

function startsNothing(sent: 'firmware' | null): StudioError {
  return sent
    ? new StudioError(
        'NOT_APPLIED',
        'The stone took the firmware, but is back in DFU mode.',
        'Give it a package that is known to work.',
      )
    : new StudioError(
        'NOT_APPLIED',
        'The stone has its bootloader, but no firmware to start.',
        'Update it with firmware too.',
      )
}
