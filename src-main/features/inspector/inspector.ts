import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import type {
  ConsoleCommand,
  ConsoleResult,
  Inspection,
  Readings,
  StoneClock,
  WaveformReading,
} from '../../../shared/api/inspection.ts'
import { STONE_ERROR_LABELS } from '../../../shared/format.ts'
import { toPacket } from '../../../shared/protocol/command-fields.ts'
import type { Packet } from '../../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import type { ResultPacket } from '../../../shared/protocol/control.ts'
import type { SampleKindName } from '../../../shared/protocol/diagnostics.ts'
import type { StoneErrorName } from '../../../shared/protocol/fields.ts'
import { FACTORY_RESET_CODE } from '../../../shared/protocol/payloads.ts'
import { isSuccess } from '../../../shared/protocol/result-codes.ts'
import { MAX_TRACKED_STONES } from '../../ble/scanner.ts'
import { Refusal } from '../../stone/control.ts'
import { setLocalTime } from '../../stone/operations.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import type { Host } from '../context.ts'
import { listenTo, reachesDfuMode, staysOutOfDfuMode } from '../firmware/dfu-mode.ts'
import { describeResult } from './console-result.ts'
import { inspectStone } from './inspect.ts'
import { fetchSamples } from './power-samples.ts'
import { readClock } from './probes.ts'
import { withResetRecords } from './reset-records.ts'
import type { ResetTargets } from './reset-records.ts'
import { requireConfirmation, resetTargets } from './safeguards.ts'
import { V0Lines } from './v0-lines.ts'
import { V0Panels } from './v0-panels.ts'
import { guardTranslated } from './v0-safeguards.ts'

const ALL_ERRORS = 0xffffffff
/** An error whose cause remains comes back at the firmware's next checks. */
const ERROR_RETURN_MS = 1000

export interface Consent {
  confirmed?: boolean
}

/** Looks into one stone at a time, and remembers what it last saw in each. */
export class Inspector {
  readonly v0: V0Panels
  private readonly inspections = new Map<string, Inspection>()

  constructor(private readonly host: Host) {
    const lines = new V0Lines((deviceId, work) => host.visit(deviceId, work), host.tools.clock)
    this.v0 = new V0Panels(lines, host, (deviceId, session, send) =>
      this.resetting(deviceId, session, 'self', send),
    )
    host.siteChanges.on(() => this.inspections.clear())
  }

  close(): void {
    this.v0.lines.stopAll()
  }

  last(deviceId: string): Inspection | undefined {
    return this.inspections.get(deviceId)
  }

  /** The last inspection of each stone since the site was selected, oldest first. */
  all(): Inspection[] {
    return [...this.inspections.values()]
  }

  async inspect(deviceId: string): Promise<Inspection> {
    const { openSite, tools } = this.host
    const found = await inspectStone((work) => this.host.visit(deviceId, work), this.host.timeZone)
    const inspection = {
      deviceId,
      at: tools.clock.now(),
      simulated: this.host.isSimulated(deviceId),
      ...found,
    }
    if (this.host.openSite !== openSite) return inspection
    this.inspections.delete(deviceId)
    this.inspections.set(deviceId, inspection)
    if (this.inspections.size > MAX_TRACKED_STONES) this.inspections.delete(this.all()[0]!.deviceId)
    return inspection
  }

  /** Gives the stone the site's time, and reads it back. */
  async setTime(deviceId: string): Promise<StoneClock> {
    const { timeZone } = this.host
    const clock = await this.host.visit(deviceId, async ({ control }) => {
      await setLocalTime(control, timeZone)
      return readClock(control, timeZone)
    })
    this.amend(deviceId, { clock: { status: 'ok', value: clock } })
    return clock
  }

  /** Returns the errors that were cleared, and fails if one is back at once. */
  async resetErrors(deviceId: string): Promise<StoneErrorName[]> {
    const { before, after } = await this.host.visit(deviceId, async ({ control }) => {
      const before = await control.getState('errors')
      await control.send('resetErrors', { bitmask: ALL_ERRORS })
      await sleep(control.clock, ERROR_RETURN_MS)
      return { before, after: await control.getState('errors') }
    })
    this.amend(deviceId, { errors: { status: 'ok', value: after } })
    if (after.length === 0) return before
    throw new StudioError(
      'NOT_APPLIED',
      `The stone still reports: ${after.map((error) => STONE_ERROR_LABELS[error]).join(', ')}.`,
      'Remove the cause, then reset its errors again.',
    )
  }

  /** The stone restarts two seconds after it agrees. `warn` is called before it is asked, if its load will change. */
  async reboot(deviceId: string, warn: (warning: string) => void = () => {}): Promise<void> {
    await this.host.visit(deviceId, async ({ control }) => {
      const state = await control.getState('switchState').catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error
      })
      if (state && !state.relay && state.dimmer > 0 && state.dimmer < 100)
        warn(
          `It is dimmed to ${state.dimmer}%. After the restart its load may be fully on for a minute, until the dimmer has power.`,
        )
      await control.send('reset')
    })
  }

  async factoryReset(deviceId: string, consent: Consent): Promise<void> {
    const fields = { code: String(FACTORY_RESET_CODE) }
    const { success, resultCode } = await this.send(deviceId, { name: 'factoryReset', fields }, consent)
    if (!success) throw new Refusal('factoryReset', resultCode!)
  }

  /** Restarts the stone into its bootloader, and waits to hear it there. A serial port cannot tell that. */
  async enterDfu(deviceId: string, consent: Consent): Promise<{ arrived: boolean }> {
    const ask = async (): Promise<void> => {
      const { success, resultCode } = await this.send(deviceId, { name: 'goToDfu', fields: {} }, consent)
      if (!success) throw new Refusal('goToDfu', resultCode!)
    }
    const overSerial = this.host.allDevices().some(({ id, via }) => id === deviceId && via === 'serial')
    await ask()
    if (overSerial) return { arrived: false }
    if (await reachesDfuMode(listenTo(this.host.tools.devices, deviceId), ask)) return { arrived: true }
    this.noteDfu(deviceId, 'dfuEnded')
    throw staysOutOfDfuMode()
  }

  async samples(deviceId: string, kind: SampleKindName): Promise<WaveformReading> {
    const reading = await this.host.visit(deviceId, (session) => fetchSamples(session, kind))
    return { ...reading, simulated: this.host.isSimulated(deviceId) }
  }

  /** Sends a command once. A refusal by the stone is a result like any other. */
  async send(deviceId: string, command: ConsoleCommand, { confirmed }: Consent = {}): Promise<ConsoleResult> {
    const packet = toPacket(command)
    requireConfirmation(packet, confirmed)
    return this.host.visit(deviceId, async (session) => {
      if (session.generation === '0.4') guardTranslated(packet, confirmed)
      const { firmware } = await session.readVersions()
      const keys = Object.values(this.host.openSite?.keys ?? {})
      const result = await this.exchange(deviceId, session, packet).catch((error: unknown) => {
        if (packet.type === COMMANDS.disconnect.type && hasCode(error, 'DISCONNECTED')) return null
        throw error
      })
      return describeResult(packet, result, {
        level: session.level,
        firmware,
        keys,
        simulated: this.host.isSimulated(deviceId),
      })
    })
  }

  private async exchange(deviceId: string, session: StoneSession, packet: Packet): Promise<ResultPacket> {
    const send = (): Promise<ResultPacket> => session.control.exchange(packet.type, packet.payload)
    if (packet.type === COMMANDS.goToDfu.type) {
      this.noteDfu(deviceId, 'dfuBegun')
      const result = await send()
      if (!isSuccess(result.resultCode)) this.noteDfu(deviceId, 'dfuEnded')
      return result
    }
    const targets = resetTargets(packet)
    return targets ? this.resetting(deviceId, session, targets, send) : send()
  }

  private noteDfu(deviceId: string, transition: 'dfuBegun' | 'dfuEnded'): void {
    const ledger = this.host.openSite?.ledger(this.host.isSimulated(deviceId))
    const mac = this.host.namedDevices().find(({ id }) => id === deviceId)?.mac
    const record = mac ? ledger?.byMac(mac) : undefined
    if (record) ledger![transition](record.stoneId)
  }

  private async resetting<Result extends { resultCode: number }>(
    deviceId: string,
    session: StoneSession,
    targets: ResetTargets,
    sendReset: () => Promise<Result>,
  ): Promise<Result> {
    const send = async (): Promise<Result> => {
      const result = await sendReset()
      if (targets === 'self' && isSuccess(result.resultCode)) this.inspections.delete(deviceId)
      return result
    }
    const { openSite, tools } = this.host
    const ledger = openSite?.ledger(this.host.isSimulated(deviceId))
    const heardMac = tools.devices.get(deviceId)?.mac ?? null
    return tools.jobs.run('factoryReset', () =>
      ledger ? withResetRecords(ledger, { session, heardMac, targets }, send) : send(),
    )
  }

  private amend(deviceId: string, items: Partial<Readings>): void {
    const last = this.inspections.get(deviceId)
    if (last) this.inspections.set(deviceId, { ...last, items: { ...last.items, ...items } })
  }
}
